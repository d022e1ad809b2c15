// Types that the console shares, and that are no answer of the API. Only the type check loads this file.
// The answers are in answers.d.ts, which `make lint` writes, as does: python -m tools.console_types
import type { AlarmRow, CheckView, EntryRow, GetRoutes, PageSettings, PostRoutes } from "./answers.d.ts";

/** ISO 8601, in UTC. */
export type Time = string;
/** A day at the site, as YYYY-MM-DD. */
export type Day = string;

export interface Span {
  start: Time;
  end: Time;
}

export type Role = PageSettings["roles"][number];
export type Priority = AlarmRow["priority"];
/** The side of its limit on which a check is breached. */
export type Side = CheckView["violates"];
/** An entry of one kind, with that kind's details. */
export type Entry<Kind extends EntryRow["kind"] = EntryRow["kind"]> = Extract<EntryRow, { kind: Kind }>;

/** The routes whose answers come a page at a time. */
export type ListRoute = {
  [Route in keyof GetRoutes]: GetRoutes[Route]["answer"] extends { items: unknown[]; next: string | null } ? Route
    : never;
}[keyof GetRoutes];
export type ItemOf<Route extends ListRoute> = GetRoutes[Route]["answer"]["items"][number];
/** The POST routes that give this answer. */
export type RouteAnswering<Answer> = {
  [Route in keyof PostRoutes]: PostRoutes[Route]["answer"] extends Answer ? Route : never;
}[keyof PostRoutes];

/**
 * A table of the plant file while a form edits it, by the names of the form's fields. The server says what is wrong
 * with it. To read a key that the server sent, use that table's own type, such as PlantFile.Device.
 */
// deno-lint-ignore no-explicit-any
export type Table = Record<string, any>;
