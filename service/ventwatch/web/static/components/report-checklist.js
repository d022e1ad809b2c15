// What must be in order before a report is issued. Each open point leads to where it is put right.
/** @import { Breach, OpenPoint, Report } from "../lib/answers.d.ts" */
import { address, devicePath, may, settings } from "../lib/api.js";
import { badge, button, el, link } from "../lib/dom.js";
import { counted, words } from "../lib/format.js";
import { breachLink } from "./breach-table.js";

/**
 * @typedef {object} Item
 * @property {string} title
 * @property {string[]} kinds Of its open points. With none, it has those that no other item has.
 * @property {string} [section] Without this section in the report, there may be nothing to tick.
 * @property {(breaches: Breach[]) => string | false} [states] What the report states of it, which rules a tick out.
 */

/** @type {Item[]} */
const ITEMS = [
  { title: "The end of the period", kinds: ["period"] },
  { title: "Time on record and judged", kinds: ["unjudged"] },
  { title: "Causes and actions", kinds: ["excursions", "missing_data"], states: causesStated },
  { title: "Notices to the agency", kinds: ["notices"], states: noticesStated },
  { title: "Causes of downtime", kinds: ["downtime"] },
  { title: "Long idle time", kinds: ["idle"] },
  { title: "The clock", kinds: ["clock"] },
  { title: "Tests, calibrations and sensors", kinds: ["tests", "calibrations", "disagreement"] },
  { title: "Months", kinds: ["months"], section: "months", states: monthsStated },
  { title: "Anything else", kinds: [] },
];

/** @type {Record<string, string>} The kinds that are answered in a section of the same page. */
const ANSWERED_HERE = { downtime: "Explain it", idle: "Confirm it", clock: "Say which clock was right" };

/** @param {Breach[]} breaches */
function causesStated(breaches) {
  if (!breaches.length) return false;
  const unexplained = breaches.filter(({ lacks }) => lacks.some((fact) => fact !== "notice")).length;
  const outcome = unexplained ? `${unexplained} not fully explained` : "with every cause on record";
  return `${counted(breaches.length, "breach", "breaches")}, ${outcome}`;
}

/**
 * A notice can be late in these days for a breach before them, and late after them for a breach in them.
 * @param {Breach[]} breaches
 */
function noticesStated(breaches) {
  const late = Math.max(
    breaches.filter(({ kind }) => kind === "late_notice").length,
    breaches.filter(({ notice_state: state }) => state === "late" || state === "overdue").length,
  );
  return late > 0 && counted(late, "LATE notice");
}

/** @param {Breach[]} breaches */
function monthsStated(breaches) {
  const over = breaches.filter(({ kind }) => kind === "month").length;
  return over > 0 && counted(over, "month over its limit", "months over their limits");
}

/**
 * @param {Report} report
 * @param {(() => unknown) | null} importFiles Null for someone who may not.
 */
export function checklist(report, importFiles) {
  const listed = ITEMS.flatMap(({ kinds }) => kinds);
  const items = ITEMS.map(({ title, kinds, section, states }) => {
    const open = report.open_points.filter(({ kind }) => kinds.length ? kinds.includes(kind) : !listed.includes(kind));
    const stated = states?.(report.breaches);
    if (!open.length && !stated) {
      const applies = !section || report.requirement.sections.includes(section);
      return applies && el("li.met", {}, `✓ ${title}: nothing is open`);
    }
    const points = open.map((point) => el("li", {}, `${point.text} `, fixOf(point, report, importFiles)));
    return el("li", {}, [
      open.length ? badge(counted(open.length, "open point"), "medium") : badge("Stated", "low"),
      el("strong", {}, ` ${title}`),
      stated && `: the report states ${stated}`,
      open.length > 0 && el("ul", {}, points),
    ]);
  });
  return el("ul.checklist", {}, items, includedGaps(report));
}

/**
 * They are put right in the included requirement's own report.
 * @param {Report} report
 */
function includedGaps({ included, first_day: from, last_day: to }) {
  return included.filter(({ gaps }) => gaps.length).map(({ id, name, gaps }) =>
    el("li", {}, [
      badge("Not fully covered", "medium"),
      el("strong", {}, ` ${name} `),
      link(address("/reports", { requirement: id, from, to }), "Its own checklist"),
      el("ul", {}, gaps.map((gap) => el("li", {}, `${words(gap)}.`))),
    ])
  );
}

/**
 * @param {OpenPoint} point
 * @param {Report} report
 * @param {(() => unknown) | null} importFiles
 */
function fixOf({ kind, device, breaches }, report, importFiles) {
  const days = { from: report.first_day, to: report.last_day };
  if (breaches.length === 1) return breachLink(breaches[0], "Open it");
  if (breaches.length) return button("Show them", () => goTo("breaches"), { className: "slight" });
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
  return link(address("/breaches", { device, ...days }), "See those days");
}

/** @param {string} kind */
function goTo(kind) {
  const section = document.getElementById(`open-${kind}`);
  section?.scrollIntoView();
  section?.focus({ preventScroll: true });
}
