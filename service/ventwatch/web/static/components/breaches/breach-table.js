// Tables of breaches of every kind, in which those of one event stand together. The server words each breach.
/** @import { BreachPage, BreachRow } from "../../lib/answers.d.ts" */
/** @import { Span } from "../../lib/types.d.ts" */
/** @import { Query } from "../../lib/api.js" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Column } from "../tables.js" */
import { address } from "../../lib/api.js";
import { badge, el, link } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { deviceName, facilityName, requirementName } from "../../lib/names.js";
import { siteDay, siteTime } from "../../lib/time.js";
import { showPages, table } from "../tables.js";

/** @type {Record<BreachRow["lacks"][number], string>} */
const FACT_NAMES = {
  cause: "a cause",
  during: "circumstances",
  estimate: "an estimate",
  notice: "a notice",
  follow_up: "a written follow-up",
};
const listing = new Intl.ListFormat("en");

/** @type {Column<BreachRow>[]} */
const COLUMNS = [
  ["Breach", (row) => [breachLink(row.id, row.title), el("div.soft", {}, requirementName(row.requirement))], "prose"],
  ["Time", timeOf, "time"],
  ["Finding", (row) => row.finding, "prose"],
  ["Cause", causeOf, "prose"],
];

/** @param {string} id */
export function breachPath(id) {
  return `/breaches/${encodeURIComponent(id)}`;
}

/**
 * @param {string} id
 * @param {string} text
 */
export function breachLink(id, text) {
  return link(address(breachPath(id)), text);
}

/** @param {BreachRow} breach */
export function timeOf({ time, open }) {
  return [time, open && [" ", badge("Ongoing", "high")]];
}

/** @param {BreachRow} breach */
export function causeOf({ cause, lacks }) {
  if (!cause) return el("span.soft", {}, "Not yet explained");
  return [cause, lacks.includes("cause") && el("div.soft", {}, "Part of this breach is not yet explained")];
}

/** @param {BreachRow} breach */
export function lacksBadge({ lacks }) {
  return lacks.length > 0 && badge(`Needs ${listing.format(lacks.map((fact) => FACT_NAMES[fact]))}`, "medium");
}

/** @param {BreachRow} breach */
export function noticeStanding({ notice_state: state, notice_due: due }) {
  if (state === "late") return badge("Notified LATE", "high");
  if (state === "overdue") return badge("Notice OVERDUE", "high");
  if (state === "in_time") return "Notified in time";
  return due && `Notice is due by ${siteTime(due)}`;
}

/** @param {BreachRow} breach */
export function followUpStanding({ follow_up_state: state, follow_up_due: due }) {
  if (state === "late") return badge("Written follow-up sent LATE", "high");
  if (state === "overdue") return badge("Written follow-up OVERDUE", "high");
  if (state === "in_time") return "Written follow-up sent in time";
  return due && `A written follow-up is due by ${siteDay(due)}`;
}

/** @param {BreachRow["lacks"][number]} fact */
export function isNotice(fact) {
  return fact === "notice" || fact === "follow_up";
}

/**
 * @param {BreachRow} breach
 * @param {Content} elsewhere
 */
function standingCell(breach, elsewhere) {
  const complete = elsewhere ? "Complete for this report" : "Nothing missing";
  const lines = [lacksBadge(breach) || complete, noticeStanding(breach), followUpStanding(breach)];
  return [lines.map((line) => line && el("div.line", {}, line)), elsewhere];
}

/**
 * An event stands where the first of its breaches would.
 * @param {BreachRow[]} rows
 * @param {string} [whenEmpty]
 * @param {Column<BreachRow>[]} moreColumns
 * @param {(row: BreachRow) => Content} [elsewhere] In a report: how it stands under other requirements.
 */
export function breachTable(rows, whenEmpty, moreColumns = [], elsewhere) {
  /** @type {Map<string, BreachRow[]>} */
  const events = new Map();
  for (const row of rows) events.set(row.event, [...events.get(row.event) ?? [], row]);
  /** @type {Column<BreachRow>} */
  const standing = ["Status", (row) => standingCell(row, elsewhere?.(row)), "prose"];
  const columns = [...COLUMNS, standing, ...moreColumns];
  const node = table(columns, [...events.values()].flat(), whenEmpty);
  const lines = [...node.querySelectorAll("tbody tr")];
  for (const event of events.values()) {
    const own = lines.splice(0, event.length);
    if (event.length === 1) continue;
    for (const line of own) line.classList.add("of-event");
    own[0].before(eventTitle(event, columns.length));
  }
  return node;
}

/**
 * @param {BreachRow[]} event
 * @param {number} colSpan
 */
function eventTitle(event, colSpan) {
  const [{ kind, device, facility }] = event;
  const subject = device ? deviceName(device) : facility ? facilityName(facility) : "the site";
  const title = `One event: overlapping ${kind === "late_notice" ? "late notices" : "breaches"} of ${subject}`;
  const cell = el("td", { colSpan }, el("strong", {}, title));
  cell.dataset.title = "";
  return el("tr.of-event.event-title", {}, cell);
}

/**
 * Fills `node` with the newest breaches, and says which days were not searched.
 * @param {Element} node
 * @param {Query} parameters
 * @param {string} whenEmpty
 */
export function showBreaches(node, parameters, whenEmpty) {
  /**
   * @param {BreachRow[]} rows
   * @param {BreachPage} page
   */
  function draw(rows, { lacking, unsearched }) {
    return [
      lacking > 0 && el("p", {}, el("strong", {}, `${lackingInWords(lacking)}.`)),
      unsearchedNote(unsearched, parameters),
      breachTable(rows, whenEmpty),
    ];
  }
  return showPages(node, "/breaches", { order: "newest", ...parameters }, draw);
}

/** @param {number} count */
export function lackingInWords(count) {
  return `${counted(count, "breach still needs", "breaches still need")} information`;
}

/**
 * @param {Span | null} unsearched
 * @param {Query} parameters Of the list.
 */
export function unsearchedNote(unsearched, { device, requirement, kind, lacking }) {
  if (!unsearched) return null;
  const whole = { device, requirement, kind, show: lacking && "lacking", from: siteDay(unsearched.start) };
  return el("p.soft", {}, [
    `Breaches for missing data are listed from ${siteDay(unsearched.end)}. An earlier one may still need a cause. `,
    link(address("/breaches", whole), "Search the earlier days too"),
  ]);
}
