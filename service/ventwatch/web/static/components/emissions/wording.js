// Months, masses and results as the Emissions page words them. What is not known never reads as zero, or as fine.
/** @import { LimitFigures } from "../../lib/answers.d.ts" */
/** @import { Query } from "../../lib/api.js" */
/** @import { Content } from "../../lib/dom.js" */
import { address } from "../../lib/api.js";
import { badge, el, link } from "../../lib/dom.js";
import { quantity } from "../../lib/format.js";

export const KG_PER_POUND = 0.45359237;
export const NOT_KNOWN = "Not known";
const MOST_NAMED = 5;
const monthFormat = new Intl.DateTimeFormat("en-US", { month: "long", year: "numeric", timeZone: "UTC" });

/** @param {string} month As in 2026-03. */
export function monthName(month) {
  return monthFormat.format(new Date(`${month}-01`));
}

/** @param {string[]} months Oldest first. */
export function monthSpan(months) {
  const first = monthName(months[0]);
  return months.length === 1 ? first : `${first} to ${monthName(months[months.length - 1])}`;
}

/** @param {number} kg */
export function pounds(kg) {
  return quantity(kg / KG_PER_POUND, "lb");
}

/** @param {number} value */
export function tons(value) {
  return quantity(value, "tons");
}

/** @param {number} share From 0 to 1. */
export function share(share) {
  return quantity(100 * share, "%");
}

/**
 * @param {number} value
 * @param {boolean} isLowerBound
 * @param {(value: number) => string} show
 */
export function asFarAsKnown(value, isLowerBound, show) {
  if (!isLowerBound) return show(value);
  return value ? `at least ${show(value)}` : NOT_KNOWN;
}

/** @param {LimitFigures} result */
export function totalOf({ tons, total, status, at_least: isLowerBound }) {
  const isInDoubt = status === "incomplete" || isLowerBound;
  return isInDoubt && !tons ? NOT_KNOWN : total;
}

/** @param {{status: LimitFigures["status"], at_least?: boolean}} result */
export function statusOf({ status, at_least: isLowerBound }) {
  if (status === "exceeds") return badge("Exceeds", "high");
  if (status === "incomplete") return badge("Incomplete", "medium");
  return isLowerBound ? badge("Complies as far as is known", "medium") : badge("Complies");
}

/**
 * What keeps a result from being whole.
 * @param {{gaps: string[], at_least?: boolean}} result
 */
export function gapsOf({ gaps, at_least: isLowerBound }) {
  const noFactor = "A source has no sound emission factor for this pollutant, so the total may be higher.";
  return isLowerBound ? [...gaps, noFactor] : gaps;
}

/** @param {{status: LimitFigures["status"], gaps: string[], at_least?: boolean}} result */
export function resultCell(result) {
  return [statusOf(result), gapsOf(result).map((gap) => el("div.soft.gap", {}, gap))];
}

/** @param {string[]} names */
export function firstFew(names) {
  const more = names.length > MOST_NAMED ? `, and ${names.length - MOST_NAMED} more` : "";
  return names.slice(0, MOST_NAMED).join(", ") + more;
}

/**
 * @param {Query} place Its view, or its month, facility and requirement.
 * @param {Content} text
 */
export function emissionsLink(place, text) {
  return link(address("/emissions", place), text);
}

/** @param {string} month */
export function monthLink(month) {
  return emissionsLink({ month }, el("span.unbroken", {}, monthName(month)));
}
