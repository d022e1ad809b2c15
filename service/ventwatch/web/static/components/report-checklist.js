// What must be in order before a report is issued. Each open point leads to where it is put right.
/** @import { OpenPoint, Report } from "../lib/answers.d.ts" */
import { address, devicePath, may, settings } from "../lib/api.js";
import { badge, button, el, link } from "../lib/dom.js";
import { counted } from "../lib/format.js";

/** @type {[title: string, kinds: string[]][]} */
const ITEMS = [
  ["The end of the period", ["period"]],
  ["Time on record and judged", ["unjudged"]],
  ["Causes and actions", ["excursions", "missing_data"]],
  ["Notices to the agency", ["notices"]],
  ["Causes of downtime", ["downtime"]],
  ["Long idle time", ["idle"]],
  ["The clock", ["clock"]],
  ["Tests, calibrations and sensors", ["tests", "calibrations", "disagreement"]],
  ["Months", ["months"]],
  ["Anything else", []],
];

/** @type {Record<string, string>} The kinds that are answered in a section of the same page. */
const ANSWERED_HERE = {
  excursions: "Explain them",
  notices: "Record them",
  missing_data: "Explain them",
  downtime: "Explain it",
  idle: "Confirm it",
  clock: "Say which clock was right",
};

/**
 * @param {Report} report
 * @param {(() => unknown) | null} importFiles Null for someone who may not.
 */
export function checklist(report, importFiles) {
  const listed = ITEMS.flatMap(([, kinds]) => kinds);
  const items = ITEMS.map(([title, kinds]) => {
    const open = report.open_points.filter(({ kind }) => kinds.length ? kinds.includes(kind) : !listed.includes(kind));
    if (!open.length) return el("li.met", {}, `✓ ${title}: nothing is open`);
    const points = open.map((point) => el("li", {}, `${point.text} `, fixOf(point, report, importFiles)));
    return el(
      "li",
      {},
      badge(counted(open.length, "open point"), "medium"),
      el("strong", {}, ` ${title}`),
      el("ul", {}, points),
    );
  });
  return el("ul.checklist", {}, items);
}

/**
 * @param {OpenPoint} point
 * @param {Report} report
 * @param {(() => unknown) | null} importFiles
 */
function fixOf({ kind, device }, report, importFiles) {
  const days = { from: report.first_day, to: report.last_day };
  if (Object.hasOwn(ANSWERED_HERE, kind)) return button(ANSWERED_HERE[kind], () => goTo(kind), { className: "slight" });
  if (kind === "period") return null;
  if (kind === "months") return link(address("/compliance"), "Enter months");
  if (kind === "unjudged" && importFiles) return button("Import recorder files", importFiles, { className: "slight" });
  if (kind === "settings" && may("admin") && settings.plant) {
    return link(address("/setup", device ? { step: "devices", device } : {}), "Open the setup");
  }
  if (kind === "settings") return el("span.soft", {}, "This is put right in the plant file, on the server.");
  if (kind === "tests" && !device) return link(address("/compliance"), "See what is due");
  if (!device) return link(address("/history", { device }), "See the history");
  if (kind === "tests") return link(`${address(devicePath(device))}#tests`, "Its tests");
  if (kind === "calibrations" || kind === "disagreement") {
    return link(`${address(devicePath(device))}#calibrations`, "Its calibrations");
  }
  return link(address("/excursions", { device, ...days }), "See those days");
}

/** @param {string} kind */
function goTo(kind) {
  const section = document.getElementById(`open-${kind}`);
  section?.scrollIntoView();
  section?.focus({ preventScroll: true });
}
