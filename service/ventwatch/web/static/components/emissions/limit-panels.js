// Where the plant stands against each limit on tons: the total, the headroom and the outlook.
/** @import { Headroom, LimitFigures, LimitStanding } from "../../lib/answers.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
import { address } from "../../lib/api.js";
import { badge, el, facts, link } from "../../lib/dom.js";
import { counted, exact, quantity } from "../../lib/format.js";
import { requirementName } from "../../lib/names.js";
import { limitChart } from "./limit-chart.js";
import { asFarAsKnown, emissionsLink, gapsOf, monthName, NOT_KNOWN, statusOf, tons, totalOf } from "./wording.js";

/**
 * A limit on each HAP has many standings. Its worst is shown, and the others are folded.
 * @param {LimitStanding[]} standings
 */
export function limitPanels(standings) {
  /** @type {Map<string, LimitStanding[]>} */
  const byLimit = new Map();
  for (const standing of standings.toSorted(worstFirst)) {
    const { limit } = standing.latest;
    byLimit.set(limit, [...byLimit.get(limit) ?? [], standing]);
  }
  return Array.from(byLimit.values(), limitPanel);
}

/**
 * @param {LimitStanding} one
 * @param {LimitStanding} other
 */
function worstFirst(one, other) {
  return urgencyOf(other) - urgencyOf(one) || shareOfCap(other) - shareOfCap(one);
}

/** @param {LimitStanding} standing */
function urgencyOf({ latest, judged, near }) {
  if (judged && latest.status === "exceeds") return 2;
  return near ? 1 : 0;
}

/** @param {LimitStanding} standing */
function shareOfCap({ latest, cap_tons: cap }) {
  return latest.tons / (cap || 1);
}

/** @param {LimitStanding[]} standings Of one limit, the worst first. */
function limitPanel([worst, ...others]) {
  const { name, pollutant_name: pollutant, requirement, citation } = worst.latest;
  const subject = others.length ? `${pollutant}, the highest of ${others.length + 1} HAP` : pollutant;
  const isCited = citation?.includes(requirementName(requirement));
  const pressing = others.filter(urgencyOf);
  const calm = others.filter((standing) => !urgencyOf(standing));
  const calmTitle = el("summary", {}, counted(calm.length, "other HAP", "other HAP"));
  return el("section.panel", {}, [
    el("div.heading", {}, el("h3", {}, name), el("div.row", {}, badgesOf(worst))),
    el("div.soft", {}, [subject, !isCited && requirementName(requirement), citation].filter(Boolean).join(" · ")),
    standingOf(worst),
    pressing.map(folded),
    calm.length > 0 && el("details.pollutant", {}, calmTitle, calm.map(folded)),
  ]);
}

/** @param {LimitStanding} standing */
function badgesOf({ latest, judged, near }) {
  return [near && badge("Near the cap", "medium"), " ", judged && statusOf(latest)];
}

/** @param {LimitStanding} standing The result is by the cap of its own month, and the outlook by today's. */
function capOf({ latest, judged, cap_tons: cap }) {
  const present = `${exact(cap)} tons`;
  if (!judged) return `${present}, which did not yet apply in ${monthName(latest.month)}`;
  if (latest.cap_tons === cap) return present;
  return `${exact(latest.cap_tons)} tons in ${monthName(latest.month)}. It is now ${present}.`;
}

/** @param {LimitStanding} standing Its chart is drawn when it is opened. */
function folded(standing) {
  const { latest } = standing;
  const title = el("summary", {}, `${latest.pollutant_name}: ${totalOf(latest)} `, badgesOf(standing));
  const node = el("details.pollutant", {}, title);
  node.addEventListener("toggle", () => node.append(standingOf(standing)), { once: true });
  return node;
}

/** @param {LimitStanding} standing */
function standingOf(standing) {
  const { latest } = standing;
  const month = monthName(latest.month);
  const span = latest.months === 1 ? `in ${month}` : `in the ${latest.months} months to ${month}`;
  const total = emissionsLink({ month: latest.month }, el("strong", {}, totalOf(latest)));
  const gaps = gapsOf(latest).map((gap) => el("div", {}, gap));
  /** @type {Content[][]} */
  const rows = [["Emitted", [total, ` ${span}`]], ["Cap", capOf(standing)]];
  if (gaps.length) rows.push(["Lacking", gaps]);
  rows.push(headroomRow(standing), ["Outlook", outlookOf(standing)]);
  const breaches = address("/breaches", { kind: "limit", requirement: latest.requirement });
  const answer = standing.judged && latest.status === "exceeds" && el("p", {}, link(breaches, "Cause and notices"));
  return el("div.limit-standing", {}, el("div", {}, facts(rows), answer), limitChart(standing));
}

/**
 * @param {LimitStanding} standing
 * @returns {Content[]}
 */
function headroomRow({ latest, judged, headroom, headroom_tons: left, cap_tons: cap }) {
  const ofNewCap = (!judged || latest.cap_tons !== cap) && el("div.soft", {}, "That is against the present cap.");
  if (left < 0) return ["Over by", [el("strong", {}, asFarAsKnown(-left, isLowerBound(latest), tons)), ofNewCap]];
  if (totalOf(latest) === NOT_KNOWN) return ["Headroom", NOT_KNOWN];
  const most = isLowerBound(latest) ? "at most " : "";
  return ["Headroom", [el("strong", {}, most + tons(left)), ofNewCap, headroom && inMaterial(headroom, most)]];
}

/**
 * @param {Headroom} headroom
 * @param {string} most
 */
function inMaterial(headroom, most) {
  const controlled = gallonsOrPounds(headroom.gallons, headroom.pounds);
  const uncontrolled = gallonsOrPounds(headroom.uncontrolled_gallons, headroom.uncontrolled_pounds);
  const withNoCredit = `That is at the credit that it has been earning. With none, as in a bypass: ${uncontrolled}.`;
  return [
    el("div", {}, `or ${most}${controlled} of ${headroom.material}`),
    controlled !== uncontrolled && el("div.soft", {}, withNoCredit),
  ];
}

/**
 * @param {number | null} gallons Null if the material has no density.
 * @param {number} pounds
 */
function gallonsOrPounds(gallons, pounds) {
  return gallons === null ? quantity(Math.floor(pounds), "lb") : quantity(Math.floor(gallons), "gal");
}

/** @param {LimitStanding} standing */
function outlookOf(standing) {
  const { latest, rate_tons: rate } = standing;
  if (rate === null) return "There is no rate until a whole month is entered.";
  if (totalOf(latest) === NOT_KNOWN) return NOT_KNOWN;
  const doubt = isLowerBound(latest) && el("div.soft", {}, "This goes only by what is entered so far.");
  return [`At the present rate of ${tons(rate)} a month, the total would `, courseOf(standing), ".", doubt];
}

/** @param {LimitStanding} standing */
function courseOf({ latest, passes_in: passesIn, headroom_tons: left, projected, cap_tons: cap }) {
  if (left >= 0) {
    return passesIn ? ["pass the cap in ", strongMonth(passesIn)] : "stay within the cap for the next year";
  }
  const back = projected.find(({ month, tons }) => month > latest.month && tons <= cap);
  return back ? ["be back within the cap in ", strongMonth(back.month)] : "stay over the cap for the next year";
}

/** @param {string} month */
function strongMonth(month) {
  return el("strong", {}, monthName(month));
}

/** @param {LimitFigures} result One that exceeds its cap can have gaps too. */
function isLowerBound(result) {
  return gapsOf(result).length > 0;
}
