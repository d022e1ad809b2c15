// Every site that shares this database.
/** @import { SiteView } from "../lib/answers.d.ts" */
/** @import { Priority } from "../lib/types.d.ts" */
/** @import { Column } from "../components/tables.js" */
import { main, watch } from "../components/shell.js";
import { pagedTable, panel } from "../components/tables.js";
import { address } from "../lib/api.js";
import { badge, fill, heading, link } from "../lib/dom.js";
import { now } from "../lib/live.js";
import { every } from "../lib/repeat.js";
import { MINUTE, siteTime } from "../lib/time.js";

const NOT_REPORTING_AFTER = 5 * MINUTE;

/** @type {Column<SiteView>[]} */
const COLUMNS = [
  ["Site", (site) => link(address("/", { site: site.id }), site.name)],
  ["Devices", (site) => site.devices, "number"],
  ["Ongoing excursions", (site) => countCell(site.open_excursions, "high"), "number"],
  ["Active alarms", (site) => countCell(site.active_alarms, "medium"), "number"],
  ["Recorded until", recordedUntilCell],
];

/**
 * @param {number} count
 * @param {Priority} tone
 */
function countCell(count, tone) {
  return count ? badge(count, tone) : "0";
}

/** @param {SiteView} site */
function recordedUntilCell({ recorded_until: time }) {
  if (!time) return badge("Never polled", "low");
  const isSilent = now() - Date.parse(time) > NOT_REPORTING_AFTER;
  return [siteTime(time), isSilent && [" ", badge("Not reporting", "medium")]];
}

const list = panel();
fill(main, heading("h1", "Sites"), list);
every(15, () => pagedTable(list, "/sites", {}, COLUMNS));
watch();
