// What must be in order before a report is issued. Each open point leads to where it is put right.
/** @import { BreachRow, OpenPoint, Report } from "../../lib/answers.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Asked } from "../breaches/permit-duties.js" */
import { address, devicePath, may, settings } from "../../lib/api.js";
import { badge, button, el, link } from "../../lib/dom.js";
import { counted, hoursAndMinutes } from "../../lib/format.js";
import { breachLink, isNotice, lacksBadge, noticeStanding } from "../breaches/breach-table.js";

/** @typedef {OpenPoint["kind"]} PointKind */
/**
 * @typedef {object} Item
 * @property {string} title
 * @property {PointKind[]} kinds Of its open points. With none, it has those that no other item has.
 * @property {Report["requirement"]["sections"][number]} [section] Without this section in the report, there may be nothing to tick.
 * @property {(report: Report) => string | false} [states] What the report states of it, which rules a tick out.
 * @property {(report: Report, asked: Asked[]) => Content[]} [elsewhere] What is open, though no point of this report.
 * @property {(report: Report) => boolean} [isInDoubt] Whether a gap may concern it. It then has no tick.
 * @property {boolean} [isRare] Many plants have nothing of its kind, so it is listed only when there is something to say.
 * @property {(report: Report) => boolean} [isMet] Whether a rare item is listed all the same, with a tick.
 */

/** @type {Item[]} */
const ITEMS = [
  { title: "The end of the period", kinds: ["period"] },
  {
    title: "Time recorded and judged against the limits",
    kinds: ["unjudged"],
    states: unjudgedStated,
    isInDoubt: hasGaps,
  },
  {
    title: "Causes and corrective actions",
    kinds: ["excursions", "missing_data"],
    states: causesStated,
    elsewhere: factsElsewhere,
  },
  { title: "Notices to the agency", kinds: ["notices"], states: noticesStated, elsewhere: noticesElsewhere },
  { title: "Causes of monitor downtime", kinds: ["downtime"] },
  { title: "Long idle time", kinds: ["idle"], isInDoubt: includesGaps },
  { title: "The clock", kinds: ["clock"], isInDoubt: includesGaps },
  { title: "Tests, calibrations and sensors", kinds: ["tests", "calibrations", "disagreement"] },
  { title: "Overdue cycles", kinds: ["cycles"], isRare: true },
  { title: "Months", kinds: ["months"], section: "months", states: monthsStated, isInDoubt: includesGaps },
  { title: "Usage and emission limits", kinds: ["emissions"], states: limitsStated, isRare: true, isMet: limitsAreMet },
  {
    title: "Inspections and other duties",
    kinds: ["overdue"],
    states: dutiesStated,
    isRare: true,
    isMet: dutiesAreMet,
  },
  { title: "Quality improvement plans", kinds: ["plans"], states: plansStated, isRare: true },
  { title: "Estimates that are out of date", kinds: ["estimates"], isRare: true },
  { title: "Anything else", kinds: [], isInDoubt: hasGaps },
];

/** @type {Partial<Record<PointKind, string>>} The kinds that are answered in a section of the same page. */
const ANSWERED_HERE = {
  downtime: "Explain the downtime",
  idle: "Confirm the idle time",
  clock: "Say which clock was right",
  cycles: "Show the overdue cycles",
  terms: "Show the terms",
};

/** @param {Report} report */
function hasGaps({ gaps }) {
  return gaps.length > 0;
}

/**
 * A gap of the report's own has an open point on its line. That of an included requirement has none.
 * @param {Report} report
 */
function includesGaps({ included }) {
  return included.some(({ gaps }) => gaps.length);
}

/** @param {Report} report */
function unjudgedStated({ devices }) {
  const minutes = devices.reduce((sum, device) => sum + device.unjudged_minutes, 0);
  return minutes > 0 && `${hoursAndMinutes(minutes)} of operating time that was not judged`;
}

/** @param {BreachRow} breach */
function lackedFacts({ lacks }) {
  return lacks.filter((fact) => !isNotice(fact));
}

/** @param {Report} report */
function causesStated({ breaches }) {
  if (!breaches.length) return false;
  const unexplained = breaches.filter((breach) => lackedFacts(breach).length).length;
  const outcome = unexplained ? `${unexplained} not fully explained` : "with every cause on record";
  return `${counted(breaches.length, "breach", "breaches")}, ${outcome}`;
}

/**
 * A late notice runs from the detection of the breach that it is about.
 * @param {BreachRow} late
 * @param {BreachRow} breach
 */
function isLateNoticeOf(late, breach) {
  const isSameSubject = late.device === breach.device && late.check === breach.check &&
    late.facility === breach.facility;
  return breach.kind !== "late_notice" && isSameSubject && late.start === breach.detected;
}

/**
 * A notice can be late in these days for a breach before them, and late after them for a breach in them.
 * @param {Report} report
 */
function noticesStated({ breaches }) {
  const lateNotices = breaches.filter(({ kind }) => kind === "late_notice");
  const lateAfterwards = breaches
    .filter(({ notice_state: state }) => state === "late" || state === "overdue")
    .filter((breach) => !lateNotices.some((late) => isLateNoticeOf(late, breach)));
  const all = [...lateNotices, ...lateAfterwards];
  const given = all.filter(({ notices }) => notices.length).length;
  const notGiven = all.length - given;
  const parts = [
    given > 0 && `${counted(given, "notice")} given LATE`,
    notGiven > 0 && `${counted(notGiven, "notice")} OVERDUE and not given`,
  ];
  return parts.filter(Boolean).join(", and ");
}

/** @param {Report} report */
function monthsStated({ breaches }) {
  const over = breaches.filter(({ kind }) => kind === "month").length;
  return over > 0 && counted(over, "month over its limit", "months over their limits");
}

/** @param {Report} report */
function dutiesStated({ breaches, duties }) {
  const unmet = breaches.filter(({ kind }) => kind === "duty").length;
  const unfollowed = duties.filter((duty) => duty.doubts.length).length;
  const parts = [
    unmet > 0 && counted(unmet, "duty not met", "duties not met"),
    unfollowed > 0 && `${counted(unfollowed, "duty", "duties")} not followed or in doubt for some of these days`,
  ];
  return parts.filter(Boolean).join(", and ");
}

/** @param {Report} report */
function dutiesAreMet({ duties }) {
  return duties.some(({ periods }) => periods.some(({ state }) => state !== "open"));
}

/** @param {Report} report */
function plansStated({ passed_thresholds: passed }) {
  return passed.length > 0 && `that the threshold was passed ${counted(passed.length, "time")}`;
}

/** @param {Report} report */
function limitsStated({ breaches }) {
  const over = breaches.filter(({ kind }) => kind === "limit").length;
  return over > 0 && counted(over, "exceeded emission limit");
}

/** @param {Report} report */
function limitsAreMet({ emissions }) {
  if (!emissions || emissions.unfinished_month) return false;
  const due = [...emissions.totals, ...emissions.hap].filter(({ status }) => status !== "not_due");
  return due.length > 0 && due.every((row) => row.status === "complies" && !row.at_least);
}

/**
 * @param {BreachRow} breach
 * @param {Content[]} standing
 */
function lineAbout({ id, title, time }, ...standing) {
  return el("li", {}, `${title}, ${time}. `, standing, " ", breachLink(id, "Open the breach"));
}

/**
 * @param {Report} _
 * @param {Asked[]} asked
 */
function factsElsewhere(_, asked) {
  return asked
    .filter(({ breach }) => lackedFacts(breach).length)
    .map(({ breach, by }) => lineAbout(breach, `Under ${by}: `, lacksBadge({ ...breach, lacks: lackedFacts(breach) })));
}

/**
 * Those that another requirement wants, and those still owed for a breach before these days.
 * @param {Report} report
 * @param {Asked[]} asked
 */
function noticesElsewhere({ breaches }, asked) {
  const owed = breaches
    .filter(({ kind, open }) => kind === "late_notice" && open)
    .filter((late) => !breaches.some((breach) => isLateNoticeOf(late, breach)));
  const wanted = asked.filter(({ breach }) => breach.notice_state);
  return [
    ...owed.map((late) => lineAbout(late, "The notice has still not been given.")),
    ...wanted.map(({ breach, by }) => lineAbout(breach, `Under ${by}: `, noticeStanding(breach))),
  ];
}

/**
 * The missing cause of a month, of an exceeded limit or of a late notice belongs with the other causes.
 * @param {OpenPoint} point
 * @param {Report} report
 * @returns {PointKind}
 */
function kindOnChecklist({ kind, breaches: [first] }, { breaches }) {
  const about = first && breaches.find(({ id }) => id === first)?.kind;
  const isCause = about === "late_notice" || (about === "month" && kind === "months") ||
    (about === "limit" && kind === "emissions");
  return isCause ? "excursions" : kind;
}

/**
 * @param {Report} report
 * @param {Asked[]} asked
 * @param {(() => unknown) | null} importFiles Null for someone who may not.
 */
export function checklist(report, asked, importFiles) {
  const listed = ITEMS.flatMap(({ kinds }) => kinds);
  const items = ITEMS.map(({ title, kinds, section, states, elsewhere, isInDoubt, isRare, isMet }) => {
    const open = report.open_points.filter((point) => {
      const kind = kindOnChecklist(point, report);
      return kinds.length ? kinds.includes(kind) : !listed.includes(kind);
    });
    const points = open.map((point) => el("li", {}, `${point.text} `, fixOf(point, report, importFiles)));
    const others = elsewhere?.(report, asked) ?? [];
    const stated = states?.(report);
    if (!open.length && !others.length && !stated) {
      const applies = (!isRare || isMet?.(report)) && (!section || report.requirement.sections.includes(section));
      return applies && !isInDoubt?.(report) && el("li.met", {}, `✓ ${title}: no open points`);
    }
    return el("li", {}, [
      itemBadge(open.length, others.length),
      el("strong", {}, ` ${title}`),
      stated && `: the report states ${stated}`,
      points.length + others.length > 0 && el("ul", {}, points, others),
    ]);
  });
  return el("ul.checklist", {}, items, uncheckedDevices(report), ownGaps(report), includedGaps(report));
}

/**
 * The open points alone, with no checklist around them.
 * @param {Report} report
 */
export function pointList(report) {
  return el("ul", {}, report.open_points.map((point) => el("li", {}, `${point.text} `, fixOf(point, report, null))));
}

/**
 * @param {number} open
 * @param {number} elsewhere
 */
function itemBadge(open, elsewhere) {
  if (open) return badge(counted(open, "open point"), "medium");
  return elsewhere ? badge("Outside this report", "medium") : badge("Stated in the report", "low");
}

/** @param {Report} report */
function uncheckedDevices({ without_checks: reasons }) {
  return reasons.length > 0 && el("li", {}, [
    itemBadge(0, 0),
    el("strong", {}, " Devices with no check"),
    el("ul", {}, reasons.map((reason) => el("li", {}, reason))),
  ]);
}

/** @param {string[]} gaps */
export function gapList(gaps) {
  return el("ul", {}, gaps.map((gap) => el("li", {}, `${gap[0].toUpperCase()}${gap.slice(1)}.`)));
}

/** @param {Report} report */
function ownGaps({ gaps, included, requirement }) {
  const ofIncluded = included.flatMap((one) => one.gaps.map((gap) => `under ${one.name}, ${gap}`));
  const own = gaps.filter((gap) => !ofIncluded.includes(gap));
  return own.length > 0 && el("li", {}, [
    badge("Not fully covered", "medium"),
    el("strong", {}, ` ${requirement.name}`),
    ": there may have been breaches that the report does not list",
    gapList(own),
  ]);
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
      link(address("/reports", { requirement: id, from, to }), "Open that requirement's checklist"),
      gapList(gaps),
    ])
  );
}

/**
 * @param {OpenPoint} point
 * @param {Report} report
 * @param {(() => unknown) | null} importFiles
 */
function fixOf(point, report, importFiles) {
  const { kind, device, breaches } = point;
  const days = { from: report.first_day, to: report.last_day };
  if (breaches.length === 1) return breachLink(breaches[0], "Open the breach");
  if (breaches.length) return button("Show the breaches", () => goTo("breaches"), { className: "slight" });
  const answer = ANSWERED_HERE[kind];
  if (answer) return button(answer, () => goTo(kind), { className: "slight" });
  if (kind === "period") return null;
  if (kind === "emissions") return link(address("/emissions"), "Open Emissions");
  if (kind === "plans" || kind === "overdue") return link(address("/due"), "See what is due");
  if (kind === "months") return link(address("/compliance"), "Enter months");
  if (kind === "unjudged" && importFiles) return button("Import recorder files", importFiles, { className: "slight" });
  if (kind === "settings" && may("admin") && settings.plant) {
    return link(address("/setup", device ? { step: "devices", device } : {}), "Open the setup");
  }
  if (kind === "settings") return el("span.soft", {}, "Correct this in the plant file, on the server.");
  if (kind === "tests" && !device) return link(address("/compliance"), "See what is due");
  if (!device) return link(address("/history", { device }), "See the history");
  if (kind === "tests") return link(`${address(devicePath(device))}#tests`, "See the device's tests");
  if (kind === "calibrations" || kind === "disagreement") {
    return link(`${address(devicePath(device))}#calibrations`, "See the device's calibrations");
  }
  return link(address("/breaches", { device, ...days }), "See those days");
}

/** @param {string} kind */
function goTo(kind) {
  const section = document.getElementById(`open-${kind}`);
  section?.scrollIntoView();
  section?.focus({ preventScroll: true });
}
