// A report's figures for each device, and whether its summary is enough.
/** @import { DeviceReport, Report, Share } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { apiAddress } from "../../lib/api.js";
import { badge, el, link } from "../../lib/dom.js";
import { counted, hoursAndMinutes, percent, words } from "../../lib/format.js";
import { endOfDay, startOfDay } from "../../lib/time.js";
import { unjudgedCell } from "../checks/judged-time.js";
import { table } from "../tables.js";

/** @param {Report} report */
export function deviceTable(report) {
  /** @type {Column<DeviceReport>[]} */
  const columns = [
    ["Device", (device) => device.name],
    ["Serves", (device) => device.facilities.join(", ") || "No facility is declared", "prose"],
    ["Operating time", (device) => hoursAndMinutes(device.operating_minutes), "number"],
    [`In ${report.requirement.term}`, (device) => shareCell(device.excursions, report), "number"],
    ["Monitor downtime", (device) => shareCell(device.downtime, report), "number"],
    ["Not judged", unjudgedCell, "number"],
    ["What to file", (device) => requirementCell(device, report), "prose"],
    ["As CSV", (device) => exportLinks(device, report)],
  ];
  return table(columns.filter(([title]) => hasSummaryForm(report) || title !== "What to file"), report.devices);
}

/** @param {Report} report */
function hasSummaryForm({ requirement }) {
  return requirement.sections.includes("summary");
}

/** @param {Report} report */
export function summaryVerdict(report) {
  if (!hasSummaryForm(report)) return null;
  if (report.summary_is_enough) return el("p", {}, "The summary alone is enough.");
  const wanting = report.devices.filter((device) => !device.summary_is_enough);
  const reasons = [
    ...report.summary_withheld_because.map((reason) => `${words(reason)}.`),
    ...wanting.length ? [`The table gives the reasons for ${counted(wanting.length, "device")}.`] : [],
  ];
  return el("p", {}, el("strong", {}, "The full report is required. "), reasons.join(" "));
}

/**
 * @param {Share} share
 * @param {Report} report
 */
function shareCell(share, report) {
  const text = percent(share.percent);
  return share.under_threshold || !hasSummaryForm(report) ? text : badge(text, "medium");
}

/**
 * @param {DeviceReport} device
 * @param {Report} report
 */
function requirementCell(device, report) {
  if (device.summary_is_enough) return report.summary_is_enough ? "The summary" : "The full report, for other reasons";
  return `The full report: ${device.summary_withheld_because.join("; ")}`;
}

/**
 * @param {DeviceReport} device
 * @param {Report} report
 */
function exportLinks(device, report) {
  const parameters = { device: device.id, from: startOfDay(report.first_day), to: endOfDay(report.last_day) };
  const minutes = link(apiAddress("/devices/{device}/minutes.csv", parameters), "minutes");
  const periods = link(apiAddress("/devices/{device}/periods.csv", parameters), "periods");
  return [minutes, " ", periods];
}
