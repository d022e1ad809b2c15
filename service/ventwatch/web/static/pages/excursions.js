// The log of excursions, with its filters.
import { EXCURSION_COLUMNS } from "../components/excursion-table.js";
import { askedSpan, dayFilters, deviceFilter, Filters, periodButtons } from "../components/filters.js";
import { judgedTime } from "../components/judged-time.js";
import { reloadWhenPlantChanges } from "../components/plant-changes.js";
import { main, watch } from "../components/shell.js";
import { pagedTable, panel } from "../components/tables.js";
import { apiAddress, settings } from "../lib/api.js";
import { el, fill, heading, load, select } from "../lib/dom.js";
import { now } from "../lib/live.js";
import { requirementName } from "../lib/names.js";
import { asked } from "../lib/page-query.js";
import { DAY, isoTime } from "../lib/time.js";

const list = panel();
const judged = panel();
const download = el("a.button", {}, "Export as CSV");
/** @type {[string, string][]} */
const requirements = Object.keys(settings.names.requirements).map((id) => [id, requirementName(id)]);
/** @type {Filters} */
const filters = new Filters(
  [
    deviceFilter(),
    ...requirements.length > 1
      ? [{ name: "requirement", label: "Requirement", input: select([["", "All"], ...requirements]) }]
      : [],
    { name: "superseded", label: "Show", input: select([["", "Current"], ["true", "Superseded"]]) },
    ...dayFilters(),
  ],
  [list, judged],
  refresh,
  periodButtons((days) => filters.set(days)),
);

function refresh() {
  const filter = {
    device: asked("device"),
    requirement: asked("requirement"),
    superseded: asked("superseded"),
    ...askedSpan(),
  };
  const whenEmpty = "No excursion matches, in the time that was judged.";
  download.href = apiAddress("/excursions.csv", filter);
  pagedTable(list, "/excursions", { ...filter, order: "newest" }, EXCURSION_COLUMNS, whenEmpty);
  load(judged, () => judgedTimeOf(filter));
}

/**
 * With no first day it covers 30 days, since a summary of the whole record would be slow.
 * @param {{device: string, from: string, to: string}} filter Each may be empty.
 */
function judgedTimeOf({ device, from, to }) {
  if (from) return judgedTime("in these days", { device, from, to });
  const end = to ? Date.parse(`${to}Z`) : now();
  const when = to ? "in the last 30 of these days" : "in the last 30 days";
  return judgedTime(when, { device, from: isoTime(end - 30 * DAY), to });
}

fill(main, heading("h1", "Excursions", download), filters.node, list, judged);
filters.start();
reloadWhenPlantChanges();
watch();
