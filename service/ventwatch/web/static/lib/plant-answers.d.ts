// The shapes of the answers under /api/v1/plant.
import type { ChangedExcursion, FileTag, TimeChange } from "./answers.d.ts";

/** A table of the plant file, as it is written. The server says what is wrong with one. */
// deno-lint-ignore no-explicit-any
export type Table = Record<string, any>;

export interface PlantFile {
  name: string;
  editable: boolean;
  fingerprint: string;
  running_fingerprint: string;
  destinations: Record<string, Destination>;
  running: Table;
  difference: string[];
  refusal: string | null;
  choices: {
    zones: string[];
    serial_ports: string[];
    units: string[];
    units_of_role: Record<string, string[]>;
    roles_of_kind: Record<string, string[]>;
    presets: Record<string, string>;
    preset_checks: Record<string, Record<string, string>>;
    operations: string[];
  };
}

export interface SecretName {
  section: string;
  id: string;
  part: string;
}

export interface Change {
  edits?: { path: string[]; value: unknown }[];
  secrets?: (SecretName & { value: unknown })[];
  mail?: Record<string, Table>;
  version?: number;
}

export interface ShownMail {
  settings: Table;
  has_password: boolean;
  other_settings: string[];
}

export interface Destination {
  recipients: string[];
  has_others: boolean;
  mail: ShownMail | null;
}

export interface LimitChange {
  device: string;
  check: string;
  check_name: string;
  before: string | null;
  after: string | null;
}

export interface LeavingTest {
  entry: number;
  device: string;
  test: string;
}

export interface Outcome {
  difference: string[];
  limits: LimitChange[];
  superseded: ChangedExcursion[];
  added: ChangedExcursion[];
  updated: ChangedExcursion[];
  times: TimeChange[];
  leaving_tests: LeavingTest[];
  reconnected: string[];
  warnings: string[];
}

export interface Version {
  number: number;
  time: string;
  who: string;
  why: string;
  has_run: boolean;
  is_running: boolean;
}

export interface WholeVersion extends Version {
  text: string;
  difference: string[];
  secrets_to_type: SecretName[];
}

export interface ConnectionState {
  id: string;
  state: "good" | "at_risk" | "faults" | "down" | "waiting" | "not_polled";
  channels: number;
  good: number;
  reason: string | null;
  last_poll: string | null;
}

export interface Trial {
  fault: string | null;
}

export interface RouteState {
  id: string;
  last_delivery: string | null;
  last_failure: string | null;
  cause: string | null;
  waiting: number;
  is_failing: boolean;
}

export interface Decoding {
  type: string | null;
  order: string;
  value: number;
}

export interface Register extends Trial {
  words: string[];
  decodings: Decoding[];
  hint: string | null;
}

export interface ServerSecurity extends Trial {
  policies: string[];
  certificates: { fingerprint: string; subject: string; expires: string }[];
}

export interface ServerNode {
  name: string;
  node: string;
  value: string;
}

export interface NodeValue extends Trial {
  value: string | null;
}

export interface ServerNodes extends Trial {
  nodes: ServerNode[];
  is_cut_short: boolean;
}

export interface Tag {
  name: string;
  role: string | null;
  channel: Table;
  figures: FileTag | null;
}
