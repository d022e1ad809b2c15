// The journal of alarms, which can be searched, with the rates of its span and its most frequent alarms.
/** @import { AlarmRates, JournalRow } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { apiAddress, get } from "../../lib/api.js";
import { badge, el, facts, heading, load, select } from "../../lib/dom.js";
import { exact, figure, spaced, words } from "../../lib/format.js";
import { checkName, subjectOf } from "../../lib/names.js";
import { asked } from "../../lib/page-query.js";
import { siteTime } from "../../lib/time.js";
import { askedSpan, dayFilters, deviceFilter, Filters } from "../filters.js";
import { hasMorePagesShown, pagedTable, panel, table } from "../tables.js";

const EVENTS = ["raised", "cleared", "acknowledged", "shelved", "unshelved", "shelf_expired"];
// ISA-18.2 takes about six an hour to be acceptable for one operator, and twelve to be the most manageable.
const MOST_MANAGEABLE_PER_HOUR = 12;

/** @type {Column<JournalRow>[]} */
export const JOURNAL_COLUMNS = [
  ["Time", (row) => siteTime(row.time, true), "time"],
  ["Event", (row) => words(row.event)],
  ["About", subjectOf, "prose"],
  ["Alarm", (row) => row.message, "prose"],
  ["By", (row) => [row.who, row.reason && `: ${row.reason}`], "prose"],
];

/** @type {Column<AlarmRates["most_frequent"][number]>[]} */
const FREQUENT_COLUMNS = [
  [
    "Most frequent",
    (row) => [subjectOf(row), row.device && row.subject && `: ${checkName(row.device, row.subject)}`],
    "prose",
  ],
  ["Kind", (row) => spaced(row.kind)],
  ["Raised", (row) => exact(row.count), "number"],
];

export class AlarmJournal {
  #lines = panel();
  #rates = panel();
  #download = el("a.button", {}, "Export as CSV");
  #filters = new Filters(
    [
      { name: "q", label: "Search", input: el("input", { type: "search", maxLength: 200 }) },
      deviceFilter(),
      { name: "event", label: "Event", input: select([["", "All"], ...EVENTS.map(eventChoice)]) },
      ...dayFilters(),
    ],
    [this.#lines, this.#rates],
    () => this.refresh(),
  );

  node = el("div", {}, heading("h2", "Journal", this.#download), this.#filters.node, this.#rates, this.#lines);

  start() {
    this.#filters.start();
  }

  refresh() {
    const span = askedSpan();
    const search = { q: asked("q"), device: asked("device"), event: asked("event"), ...span };
    this.#download.href = apiAddress("/alarms/journal.csv", search);
    pagedTable(this.#lines, "/alarms/journal", { ...search, order: "newest" }, JOURNAL_COLUMNS, "No event matches.");
    load(this.#rates, async () => ratesOf(await get("/alarms/rates", span), Boolean(span.from)));
  }

  refreshFirstPage() {
    if (!hasMorePagesShown(this.#lines)) this.refresh();
  }
}

/**
 * @param {string} event
 * @returns {[string, string]}
 */
function eventChoice(event) {
  return [event, words(event)];
}

/**
 * @param {AlarmRates} rates
 * @param {boolean} hasFirstDay
 */
function ratesOf(rates, hasFirstDay) {
  const perHour = figure(rates.per_hour);
  const figures = facts([
    ["Raised", exact(rates.raised)],
    ["Average per hour", rates.per_hour > MOST_MANAGEABLE_PER_HOUR ? badge(perHour, "medium") : perHour],
    ["Most in ten minutes", exact(rates.most_in_ten_minutes)],
    ["Floods (over ten in ten minutes)", rates.floods ? badge(rates.floods, "medium") : "None"],
  ]);
  const title = el("h3", {}, `Alarm rates of the whole plant, ${hasFirstDay ? "in these days" : "over seven days"}`);
  return el(
    "div.columns",
    {},
    el("div", {}, title, figures),
    table(FREQUENT_COLUMNS, rates.most_frequent, "No alarm was raised."),
  );
}
