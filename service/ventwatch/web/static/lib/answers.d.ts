// The API's answers, as far as the console reads them. Only the type check loads this file; browsers never do.

/** ISO 8601, in UTC. */
export type Time = string;
/** A day at the site, as YYYY-MM-DD. */
export type Day = string;
export type Role = "viewer" | "operator" | "engineer" | "admin";
/** The side of its limit on which a check is breached. */
export type Side = "below" | "above";
export type Priority = "high" | "medium" | "low";

export interface Page<Item> {
  items: Item[];
  next: string | null;
}

export interface Span {
  start: Time;
  end: Time;
}

/** What the server writes into each page. */
export interface Settings {
  csrf: string;
  roles: Role[];
  collecting: boolean;
  now: number;
  site: string;
  person: string;
  plant: string | null;
  names: SiteNames;
  device?: string;
  breach?: string;
  /** What each kind is called, in the plural. */
  breach_kinds: Record<string, string>;
}

export interface SiteNames {
  site: string;
  timezone: string;
  devices: Record<string, { name: string; checks: Record<string, string>; removed: boolean }>;
  requirements: Record<string, { name: string; term: string }>;
  facilities: Record<string, string>;
}

// Sites and accounts

export interface Site {
  id: string;
  name: string;
  devices: number;
  recorded_until: Time | null;
  open_excursions: number;
  active_alarms: number;
}

export interface Account {
  kind: string;
  name: string;
  role: Role;
  created: Time;
}

export interface Token {
  token: string;
}

// Devices

export interface Channel {
  value: number | null;
  quality: string;
  time: Time | null;
  unit: string;
  reason: string | null;
  /** The redundant sensors that it stands for. */
  of: string[];
  take: string | null;
}

export interface Requirement {
  id: string;
  name: string;
  term: string;
  report_months: number;
  due_days: number;
  sections: string[];
  includes: string[];
}

export interface Check {
  name: string;
  requirement: string;
  guidance: string | null;
  averaging: string;
  period: string;
  replaced_at: Time | null;
  /** The sensors whose readings it may not use until they pass a calibration. */
  out_of_control: { sensor: string; since: Time }[];
  state: "ok" | "excursion" | "filling" | "insufficient_data" | "no_baseline";
  /** The channels that it reads. */
  channels: string[];
  unit: string;
  violates: Side;
  minutes: number;
  period_end: Time | null;
  gathered_since: Time | null;
  baseline: number | null;
  reading: number | null;
  average: number | null;
  provisional_average: number | null;
  limit: number | null;
  margin: number | null;
  forecast: { minutes: number | null; advice: string | null } | null;
}

export interface PressureDrop {
  value: number | null;
  unit: string;
  band: [number, number] | null;
  outside_band: boolean;
}

export interface Exclusion extends Span {
  kind: string;
  channels: string[];
  cause: string;
}

export interface Device {
  id: string;
  name: string;
  area: string | null;
  averaging: string;
  operating: boolean;
  channels: Record<string, Channel>;
  checks: Record<string, Check>;
  pressure_drop: PressureDrop | null;
  removed: boolean;
  /** Those in force now. */
  exclusions: Exclusion[];
}

export type Values = (number | null)[];
export interface TrendLine {
  unit: string;
  reading: Values;
  low: Values | null;
  high: Values | null;
  average: Values | null;
  limit: Values | null;
  excursions: [Time, Time][];
  gaps: [Time, Time][];
  averaging: string | null;
  period: string | null;
}

export interface Trend {
  start: Time;
  step_minutes: number;
  lines: Record<string, TrendLine>;
  idle: [Time, Time][];
  /** The name of each check's line. */
  checks: Record<string, string>;
}

export interface Sample {
  time: Time;
  value: number | null;
  quality: string;
  unit: string;
  set_aside: boolean;
}

export interface Allowance {
  device: string;
  operating_minutes: number;
  excursion_percent: number | null;
  downtime_percent: number | null;
  lacks_baseline: boolean;
}

export interface Allowances {
  first_day: Day;
  last_day: Day;
  devices: Allowance[];
}

export interface Minute {
  time: Time;
  mean: number | null;
  min: number | null;
  max: number | null;
  source: string | null;
  count: number;
  unit: string;
  quality: string;
  assumed: boolean;
}

export interface Period extends Span {
  average: number | null;
  verdict: string;
}

export interface PeriodWorking {
  steps: string[];
  minutes: Minute[];
}

// Alarms

export interface Alarm {
  id: string;
  device: string | null;
  kind: string;
  subject: string;
  state: "normal" | "unacknowledged" | "acknowledged" | "returned_unacknowledged" | "shelved";
  priority: Priority;
  message: string;
  active: boolean;
  raised: Time;
  shelved_until: Time | null;
  announced_with?: string | null;
}

export interface JournalRow extends Alarm {
  time: Time;
  event: string;
  who: string | null;
  reason: string | null;
}

export interface Snapshot {
  time: Time;
  devices: Device[];
  alarms: Alarm[];
  alarm_count: number;
  unacknowledged: number;
  shelved: number;
  troubles: string[];
  plant: string | null;
  plant_file_differs: boolean;
}

export interface AlarmRates {
  raised: number;
  per_hour: number;
  most_in_ten_minutes: number;
  floods: number;
  most_frequent: (Pick<Alarm, "device" | "kind" | "subject"> & { count: number })[];
}

// Breaches

export type Fact = "cause" | "during" | "estimate" | "notice";

export interface Notice {
  entry: number;
  notified: Time;
  notified_by: string;
  recipient: string;
  means: string | null;
}

export interface Breach extends Span, BreachFacts {
  id: string;
  kind: string;
  requirement: string;
  detected: Time;
  open: boolean;
  device: string | null;
  check: string | null;
  facility: string | null;
  title: string;
  time: string;
  finding: string;
  event: string;
  category: string | null;
  category_name: string | null;
  cause: string | null;
  corrective_action: string | null;
  estimate_counted_with: string | null;
  explained_by: number[];
  notice_due: Time | null;
  notice_state: "due" | "overdue" | "in_time" | "late" | null;
  notices: Notice[];
  lacks: Fact[];
}

export interface BreachPage extends Page<Breach> {
  lacking: number;
  unsearched: Span | null;
}

export interface BreachDetail extends Breach {
  notes: Entry[];
  event_breaches: Breach[];
  notice_of: string | null;
  notice_text: string;
  late_notices: Breach[];
  successors: Breach[] | null;
  month_entry: number | null;
  of_downtime: string[];
  written: Record<string, BreachFacts & Pick<Breach, "category" | "category_name" | "cause" | "corrective_action">>;
}

// Excursions

/** One that a preview shows is not on record, so it has no id. */
export interface Excursion extends Span {
  id?: string | null;
  device: string;
  check: string;
  requirement: string;
  test: string | null;
  unit: string;
  limit: number;
  detected: Time;
  worst: number;
  periods: number;
  minutes: number;
  open: boolean;
  superseded_by_entry?: number | null;
}

export interface BreachFacts {
  during?: string | null;
  excess_emissions?: string | null;
  estimate_method?: string | null;
}

export interface StoredExcursion extends Excursion, BreachFacts {
  id: string;
  category: string | null;
  cause: string | null;
  corrective_action: string | null;
}

export interface ExcursionDetail extends StoredExcursion {
  notes: Entry<"note">[];
  superseded_by: Entry | null;
  predecessors: string[];
  successors: string[];
}

export interface JudgedMinutes {
  operating_minutes: number;
  unjudged_minutes: number;
  unjudged_past_limit_minutes: number;
}

export interface SummaryRow extends JudgedMinutes {
  device: string;
  check: string;
  downtime_minutes: number;
  excursion_minutes: number;
}

// Calculations and compliance

export interface Step {
  name: string;
  formula: string;
  inputs: string;
  result: number;
  unit: string;
  citation: string;
}

export interface Worked {
  notes: string[];
  /** Those of the notes that put the result in doubt. An older entry has none. */
  warnings?: string[];
  working: Step[];
}

export interface Criterion {
  name: string;
  value: number;
  relation: string;
  limit: number;
  unit: string;
  met: boolean;
  citation: string;
}

export interface Verdict {
  passed: boolean;
  criteria: Criterion[];
}

export interface Block {
  kind: string;
  text: string;
  header: string[];
  rows: string[][];
  /** A letter for each column's style. */
  columns: string;
}

export interface ResultDocument {
  blocks: Block[];
}

export interface Month extends Worked {
  entry: number;
  facility: string;
  standard: string;
  first_day: Day;
  last_day: Day;
  status: string;
  voc_kg: number;
  value: number | null;
  limit: number;
  unit: string;
  complies: boolean | null;
  materials: LiquidLine[];
  recovered: LiquidLine | null;
}

export interface LiquidLine {
  name: string;
  entered: string;
  metric: string;
  voc: string;
  share: string;
  voc_kg: number;
}

export interface Liquid {
  name?: string;
  litres?: number;
  gallons?: number;
  grams_per_litre?: number;
  pounds_per_gallon?: number;
  voc_fraction?: number;
}

export interface EnteredMonths {
  warnings: string[];
  offers_to_add: boolean;
  replacements: string[];
  months: Month[];
}

export interface Facility {
  id: string;
  name: string;
  operation: string;
  standard: string;
  terms: string;
  devices: string[];
  low_voc: boolean;
  months: Month[];
  obstacles_to_use: string[] | null;
  warnings: string[];
}

export interface Duty {
  kind: string;
  subject: string;
  what: string;
  due: Day;
  overdue: boolean;
  due_time: Time | null;
  facility: string | null;
  breach: string | null;
  requirement: string;
  first_day: Day | null;
  last_day: Day | null;
}

// The history

/** How a note or a notice names its breach, of whatever kind. */
interface BreachReference {
  excursion: string;
  about?: string | null;
  late_under?: string | null;
}

/** The details of each kind of entry that the console puts into words. */
export interface EntryDetails {
  test: {
    id: string;
    passed: boolean;
    ended: Time;
    origin: string;
    /** By channel, then by unit. */
    averages: Record<string, Record<string, number>>;
    entered_as?: Record<string, Record<string, number>>;
    requirements?: string[];
    overall_reduction?: number | null;
    calculation?: { input: Record<string, unknown>; result: Verdict & Worked };
  };
  exclusion: Span & {
    kind: string;
    channels: string[];
    calibration?: Verdict & { reference_instrument: string; points: { reference: number; reading: number }[] };
  };
  month: { facility: string; first_day: Day; month: { materials: Liquid[]; recovered?: Liquid; count?: number } };
  log: { text: string; alarm?: string };
  attachment: { entry: number; name: string; size: number; sha256: string };
  access: { user?: string | null; token?: string | null; role: string | null };
  incident: { subject: string };
  clock: { before: Time; after: Time };
  formulation: { facility: string; event: string; day: Day };
  test_results: { test: string; sent: Day; requirements: string[] | null };
  test_plan: { day: Day; notified: Day | null; facility: string | null };
  retest: { day: Day; due: Day | null };
  import: Span & { files: { name: string; rows: number }[] };
  note: BreachFacts & BreachReference & { category: string; cause: string; corrective_action: string };
  notice: BreachReference & { notified: Time; notified_by: string; recipient: string; means: string | null };
  downtime: Span & BreachFacts & { category: string; cause: string; repair: string };
  report: {
    first_day: Day;
    last_day: Day;
    sha256: Record<string, string>;
    requirement?: string;
    seal?: string;
    unexplained?: number;
  };
  shutdown: Span;
  settings: { since: Time; closes?: boolean };
  backdating: { settings: number; since: Time };
  undated: { start: Time };
  set_aside: Span;
  clock_choice: Span & { clock: "earlier" | "later" };
}

/** The kinds whose details the console does not read by name. */
type OtherKind = "void" | "site";
export type EntryKind = keyof EntryDetails | OtherKind;
/** Testing `kind` tells the type check which details there are. */
export type Entry<Kind extends EntryKind = EntryKind> = Kind extends unknown ? {
    number: number;
    kind: Kind;
    device: string | null;
    time: Time;
    who: string;
    why: string;
    replaces: number | null;
    details: Kind extends keyof EntryDetails ? EntryDetails[Kind] : object;
  }
  : never;
export type ListedEntry = Entry & {
  replaced_by: number | null;
  voidable: boolean;
  verdicts: CalibrationVerdict[];
  change: string | null;
  cause: string | null;
  attachments: { number: number; name: string }[];
};

export interface Verified {
  head: string;
  problems: string[];
  problem_count: number;
  minutes: number;
  entries: number;
  excursions: number;
  transitions: number;
  upgraded: Time | null;
}

export interface Seal {
  head: string;
}

export type CalibrationVerdict = Verdict & { requirement: string };

export interface ChangedExcursion extends Excursion {
  cause: string | null;
}

export interface PeriodTime {
  operating_minutes: number;
  downtime_minutes: number;
  unjudged_minutes: number;
  excursion_minutes: number;
  full_report_because: string[] | null;
}

export interface TimeChange {
  device: string;
  requirement: string;
  first_day: string;
  last_day: string;
  before: PeriodTime;
  after: PeriodTime;
}

export interface Changes {
  verdicts: CalibrationVerdict[];
  replacements: string[];
  entries: Entry[];
  span: (Span & { minutes: number }) | null;
  times: TimeChange[];
  superseded: ChangedExcursion[];
  added: ChangedExcursion[];
  updated: ChangedExcursion[];
  warnings: string[];
}

export interface FileTag {
  name: string;
  unit: string | null;
  stated_unit: string | null;
  good: number;
  bad: number;
  first: string;
  last: string;
  min: number | null;
  max: number | null;
  interval_seconds: number | null;
  bad_marks: Record<string, number>;
}

export interface RecorderFile {
  name: string;
  layout: string;
  rows: number;
  stated_zone: string | null;
  tags: FileTag[];
  switches: string[];
}

export interface Imported extends Changes {
  summary: SummaryRow[];
  messages: string[];
  files: RecorderFile[];
}

// The semiannual report

export interface Share {
  percent: number;
  under_threshold: boolean;
}

export interface DeviceReport extends JudgedMinutes {
  facilities: string[];
  id: string;
  name: string;
  excursions: Share;
  downtime: Share;
  summary_is_enough: boolean;
  summary_withheld_because: string[];
}

export interface DeviceSpan extends Span {
  device: string;
  minutes: number;
}

export interface Downtime extends DeviceSpan {
  cause: string | null;
}

export interface IdleStretch extends DeviceSpan {
  confirmed: boolean;
}

export interface LateFact {
  entry: number;
  fact: string;
  who: string;
  why: string;
}

export interface RevisedExcursion extends Excursion, LateFact {
  fate: string;
  now: Excursion[];
}

export interface RevisedMissingData extends Span, LateFact {
  device: string;
  check: string;
}

export interface RevisedMonth extends LateFact {
  facility: string;
  first_day: Day;
  last_day: Day;
  was: string;
  now: string;
}

export interface SetAside extends Span {
  entry: number;
  undated: boolean;
  counting: "earlier" | "later";
  in_doubt: boolean;
  decision: string | null;
  minutes: number;
  past_limit_minutes: number;
  excursions: Excursion[];
}

export interface OpenPoint {
  text: string;
  kind: string;
  device: string | null;
  breaches: string[];
}

/** How an issued report stands against the record. */
export interface IssuedRow {
  number: number;
  requirement: string;
  first_day: Day;
  last_day: Day;
  outdated: boolean;
  differences: string[];
  replaced_by: number | null;
  amendment_due: Day | null;
  still_due: boolean;
}

export interface Report {
  title: string;
  due: Day | null;
  breaches: Breach[];
  other_breaches: Record<string, number>;
  included: { id: string; name: string; gaps: string[] }[];
  summary_is_enough: boolean;
  summary_withheld_because: string[];
  revised_missing_data: RevisedMissingData[];
  revised_months: RevisedMonth[];
  open_points: OpenPoint[];
  requirement: Requirement;
  statements: string[];
  gaps: string[];
  first_day: Day;
  last_day: Day;
  headline: string;
  unexplained: string[];
  devices: DeviceReport[];
  downtime: Downtime[];
  long_idle: IdleStretch[];
  revised_excursions: RevisedExcursion[];
  set_aside: SetAside[];
}

// The API's description of itself

/** A unit that a figure may be typed in. The API's figure is the typed one × `scale` + `offset`. */
export interface UnitChoice {
  label: string;
  system?: "us" | "metric";
  scale?: number;
  offset?: number;
  /** The highest figure that can be right. */
  max?: number;
  /** Outside these, a figure in this unit gets `doubt` as a caution. */
  usual?: [number, number];
  doubt?: string;
  /** The API takes it unconverted, under this other name. */
  key?: string;
  /** The API takes it unconverted, with this as its unit. */
  named?: string;
}

/** JSON Schema. From `hint` on, the keywords are those of `Shown`, in inputs/labels.py. */
export interface Schema {
  $ref?: string;
  anyOf?: Schema[];
  type?: string;
  format?: string;
  title?: string;
  description?: string;
  default?: unknown;
  enum?: (string | number)[];
  examples?: string[];
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  minItems?: number;
  readOnly?: boolean;
  label?: string;
  /** Shown in place of the description. */
  hint?: string;
  /** The only unit that it can be typed in. */
  unit?: string;
  unitsByChannelUnit?: Record<string, UnitChoice[]>;
  labels?: Record<string, string>;
  initialItems?: number;
  /** What one of a list's items is called. */
  itemLabel?: string;
  sideBySide?: boolean;
  units?: UnitChoice[];
}

export interface ObjectSchema extends Schema {
  properties: Record<string, Schema>;
}

export interface OpenApi {
  components: { schemas: Record<string, ObjectSchema> };
}
