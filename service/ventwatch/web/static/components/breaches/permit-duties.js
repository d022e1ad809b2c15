// What a permit asks of a rule's breaches beyond the rule itself. The rule's report omits it, so its page points to it.
/** @import { BreachRow, Report, Requirement } from "../../lib/answers.d.ts" */
import { getAll } from "../../lib/api.js";
import { el } from "../../lib/dom.js";
import { lacksBadge, noticeStanding } from "./breach-table.js";

/**
 * @typedef {object} Asked
 * @property {BreachRow} breach With only the facts and the deadline that the report does not have.
 * @property {string} by The name of the requirement that asks.
 */

/**
 * By the breach's id.
 * @param {Report} report
 * @param {Requirement[]} requirements
 * @returns {Promise<Map<string, Asked>>}
 */
export async function askedElsewhere(report, requirements) {
  const others = requirements.filter(({ id }) => id !== report.requirement.id);
  /** @param {BreachRow} breach */
  const including = (breach) =>
    others.filter(({ id }) => id !== breach.requirement && coveredBy(id, requirements).has(breach.requirement));
  const shared = report.breaches.filter((breach) => breach.kind !== "late_notice" && including(breach).length);
  const whole = await underEveryRequirement(shared);
  const asked = new Map();
  for (const own of shared) {
    const breach = beyond(own, whole.get(own.id) ?? own);
    const by = including(own).map(({ name }) => name).join(" or ");
    if (breach.lacks.length || breach.notice_state) asked.set(own.id, { breach, by });
  }
  return asked;
}

/**
 * Its own id, and those of the requirements that it includes, directly or through another.
 * @param {string} id
 * @param {Requirement[]} requirements
 */
function coveredBy(id, requirements) {
  const covered = new Set([id]);
  for (const name of covered) {
    for (const included of requirements.find((one) => one.id === name)?.includes ?? []) covered.add(included);
  }
  return covered;
}

/**
 * Asks kind by kind, since looking for missing data is slow.
 * @param {BreachRow[]} breaches Oldest first.
 */
async function underEveryRequirement(breaches) {
  const kinds = [...new Set(breaches.map(({ kind }) => kind))];
  const ends = breaches.map(({ end }) => end).sort();
  const lists = await Promise.all(
    kinds.map((kind) => getAll("/breaches", { kind, from: breaches[0].start, to: ends.at(-1) })),
  );
  return new Map(lists.flat().map((breach) => [breach.id, breach]));
}

/**
 * @param {BreachRow} own As the report has it.
 * @param {BreachRow} whole
 * @returns {BreachRow}
 */
function beyond(own, whole) {
  const lacks = whole.lacks.filter((fact) => !own.lacks.includes(fact));
  const isNews = whole.notice_due !== own.notice_due && whole.notice_state !== "in_time";
  return isNews ? { ...whole, lacks } : { ...whole, lacks, notice_due: null, notice_state: null };
}

/** @param {Asked | undefined} asked */
export function askedCell(asked) {
  if (!asked) return null;
  const lines = [`Under ${asked.by}:`, lacksBadge(asked.breach), noticeStanding(asked.breach)];
  return lines.map((line) => line && el("div.line", {}, line));
}
