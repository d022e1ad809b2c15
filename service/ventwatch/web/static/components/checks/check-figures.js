// A check's figures, as its tile and its bar both show them.
/** @import { CheckView } from "../../lib/answers.d.ts" */
import { figure, figureBeside, words } from "../../lib/format.js";

/** @param {CheckView} check */
export function readingOf({ unit, reading, limit, violates }) {
  if (unit === "state" && reading !== null) return reading ? "On" : "Off";
  return figureBeside(reading, limit, violates);
}

/**
 * Yesterday's average is settled, so a daily check shows today's. So does one that has no period yet.
 * @param {CheckView} check
 */
export function averageOf(check) {
  const { averaging, provisional_average: soFar, limit, violates, period } = check;
  const isProvisional = averaging === "daily" || (check.average === null && soFar !== null);
  const value = isProvisional ? soFar : check.average;
  const title = isProvisional ? "Average so far" : `${words(period)} average`;
  return { title, value, text: figureBeside(value, limit, violates), margin: marginOf(check, value) };
}

/**
 * How far inside its limit a value is.
 * @param {CheckView} check
 * @param {number | null} value
 */
export function marginOf({ limit, violates }, value) {
  if (value === null || limit === null) return null;
  return violates === "below" ? value - limit : limit - value;
}

/** @param {number | null} margin */
export function signed(margin) {
  const text = figure(margin);
  return margin !== null && margin > 0 ? `+${text}` : text.replace("-", "−");
}
