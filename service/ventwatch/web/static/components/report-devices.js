// The semiannual report's figures for each device.
/** @import { DeviceReport, Report, Share } from "../lib/answers.d.ts" */
/** @import { Column } from "./tables.js" */
import { apiAddress, devicePath } from "../lib/api.js";
import { badge, link } from "../lib/dom.js";
import { hoursAndMinutes, percent } from "../lib/format.js";
import { endOfDay, startOfDay } from "../lib/time.js";
import { unjudgedCell } from "./judged-time.js";
import { table } from "./tables.js";

/** @param {Report} report */
export function deviceTable(report) {
  /** @type {Column<DeviceReport>[]} */
  const columns = [
    ["Device", (device) => device.name],
    ["Serves", (device) => device.facilities.join(", ") || "No facility is declared", "prose"],
    ["Operating", (device) => hoursAndMinutes(device.operating_minutes), "number"],
    ["In excursion", (device) => shareCell(device.excursions, report), "number"],
    ["Downtime", (device) => shareCell(device.downtime, report), "number"],
    ["Not judged", unjudgedCell, "number"],
    ["Requires", requirementCell, "prose"],
    ["As CSV", (device) => exportLinks(device, report)],
  ];
  const hasSummaryForm = report.requirement.id === "bbb";
  return table(columns.filter(([title]) => hasSummaryForm || title !== "Requires"), report.devices);
}

/**
 * @param {Share} share
 * @param {Report} report
 */
function shareCell(share, report) {
  const text = percent(share.percent);
  return share.under_threshold || report.requirement.id !== "bbb" ? text : badge(text, "medium");
}

/** @param {DeviceReport} device */
function requirementCell(device) {
  if (device.summary_is_enough) return "The summary";
  return `The full report: ${device.summary_withheld_because.join("; ")}`;
}

/**
 * @param {DeviceReport} device
 * @param {Report} report
 */
function exportLinks(device, report) {
  const span = { from: startOfDay(report.first_day), to: endOfDay(report.last_day) };
  return ["minutes", "periods"].map((name) => {
    const href = apiAddress(`${devicePath(device.id)}/${name}.csv`, span);
    return [link(href, name), " "];
  });
}
