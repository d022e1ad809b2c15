// The list of breaches of every kind, with its filters.
/** @import { Filter } from "../components/filters.js" */
import { showBreaches } from "../components/breaches/breach-table.js";
import { FIGURE_COLUMNS } from "../components/breaches/excursion-table.js";
import { askedSpan, dayFilters, deviceFilter, Filters, periodButtons } from "../components/filters.js";
import { reportDeviation } from "../components/due/duty-forms.js";
import { judgedTime } from "../components/checks/judged-time.js";
import { reloadWhenPlantChanges } from "../components/plant-changes.js";
import { main, watch } from "../components/shell.js";
import { pagedTable, panel } from "../components/tables.js";
import { apiAddress, may, settings } from "../lib/api.js";
import { button, el, fill, heading, load, select, setText } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { now } from "../lib/live.js";
import { requirementName } from "../lib/names.js";
import { ask, asked } from "../lib/page-query.js";
import { DAY, isoTime } from "../lib/time.js";

// With no first day, what takes replaying minutes covers only the last days.
const MISSING_DATA_DAYS = 90;
const JUDGED_DAYS = 30;

/** @type {[string, string][]} */
const SHOWN = [["", "All"], ["lacking", "Needing information"], ["superseded", "Replaced or removed excursions"]];

const scope = el("p.soft");
const list = panel();
const judged = panel();
const download = el("a.button", {}, "Export as CSV");
const reportButton = may("operator") && button("Report a deviation", () => reportDeviation(refresh));
const requirements = Object.keys(settings.names.requirements);
/** @type {Filters} */
const filters = new Filters(
  [
    ...requirements.length > 1 ? [choiceFilter("requirement", requirements, requirementName)] : [],
    deviceFilter(),
    choiceFilter("kind", Object.keys(settings.breach_kinds), (kind) => words(settings.breach_kinds[kind])),
    { name: "show", label: "Show", input: select(SHOWN) },
    ...dayFilters(),
  ],
  [list, judged],
  refresh,
  periodButtons((days) => filters.set(days)),
);

/**
 * @param {string} name
 * @param {string[]} values
 * @param {(value: string) => string} nameOf
 * @returns {Filter}
 */
function choiceFilter(name, values, nameOf) {
  /** @type {[string, string][]} */
  const choices = values.map((value) => [value, nameOf(value)]);
  return { name, label: words(name), input: select([["", "All"], ...choices]) };
}

function refresh() {
  const filter = { device: asked("device"), requirement: asked("requirement"), ...askedSpan() };
  const days = `From ${asked("from") || "the start of the record"} to ${asked("to") || "now"}, the newest first.`;
  setText(scope, days);
  if (asked("show") === "superseded") showSuperseded(filter);
  else showCurrent(filter);
  load(judged, () => judgedTimeOf(filter));
}

/** @typedef {{device: string, requirement: string, from: string, to: string}} Chosen Each may be empty. */

/** @param {Chosen} filter */
function showCurrent(filter) {
  const query = { ...filter, kind: asked("kind"), lacking: asked("show") === "lacking" ? "true" : "" };
  download.href = apiAddress("/breaches.csv", query);
  const replayFrom = filter.from || daysBefore(filter.to, MISSING_DATA_DAYS);
  showBreaches(list, { ...query, replay_from: replayFrom }, "No breach matches in the time that was judged.");
}

/** @param {Chosen} filter */
function showSuperseded(filter) {
  const query = { ...filter, superseded: true };
  download.href = apiAddress("/excursions.csv", query);
  pagedTable(
    list,
    "/excursions",
    { ...query, order: "newest" },
    FIGURE_COLUMNS,
    "No replaced or removed excursion matches.",
  );
}

/** @param {Chosen} filter */
function judgedTimeOf({ device, from, to }) {
  if (from) return judgedTime("in these days", { device, from, to });
  const when = to ? `in the last ${JUDGED_DAYS} of these days` : `in the last ${JUDGED_DAYS} days`;
  return judgedTime(when, { device, from: daysBefore(to, JUDGED_DAYS), to });
}

/**
 * @param {string} end Empty for now.
 * @param {number} days
 */
function daysBefore(end, days) {
  return isoTime((end ? Date.parse(`${end}Z`) : now()) - days * DAY);
}

// An earlier release's bookmark.
if (asked("superseded")) ask({ superseded: "", show: "superseded" }, false);
fill(main, heading("h1", "Breaches", reportButton, download), filters.node, scope, list, judged);
filters.start();
reloadWhenPlantChanges();
watch();
