// Numbers, units and names as people read them. Commands and PDFs follow the same rule, in plant/wording.py.
/** @import { Side } from "./types.d.ts" */

const SIGNIFICANT_DIGITS = 4;
const THRESHOLDS = [1, 5];
const STATED_DECIMALS = 2;
const NO_VALUE = "—";
const MOST_DECIMALS = 6;
/** @type {Record<string, string>} */
const SYMBOLS = { degC: "°C", degF: "°F", inH2O: "inH₂O", pctLEL: "% LEL", state: "", fraction: "" };

/** @param {string} unit */
export function symbol(unit) {
  return SYMBOLS[unit] ?? unit;
}

/** @param {string} name */
export function spaced(name) {
  return name.replaceAll("_", " ");
}

/**
 * "low_voc" becomes "Low VOC".
 * @param {string} name
 */
export function words(name) {
  const capitalized = name.charAt(0).toUpperCase() + spaced(name.slice(1));
  return capitalized.replace(/\bvoc\b/i, "VOC");
}

/**
 * As "1 excursion" and "2 excursions".
 * @param {number} count
 * @param {string} noun
 * @param {string} plural
 */
export function counted(count, noun, plural = `${noun}s`) {
  return `${exact(count)} ${count === 1 ? noun : plural}`;
}

/** @param {number} value */
function usualDecimals(value) {
  const magnitude = value ? Math.floor(Math.log10(Math.abs(value))) : 0;
  return Math.min(Math.max(SIGNIFICANT_DIGITS - 1 - magnitude, 1), MOST_DECIMALS);
}

/** @param {number} steps */
function awayFromZero(steps) {
  return Math.sign(steps) * Math.round(Math.abs(steps));
}

/**
 * By way of whole millionths, so that an error in the last binary digit is not rounded outward.
 * @param {number} value
 * @param {number} decimals
 * @param {(steps: number) => number} round
 */
function rounded(value, decimals, round = awayFromZero) {
  const steps = Math.round(value * 10 ** MOST_DECIMALS) / 10 ** (MOST_DECIMALS - decimals);
  return round(steps) / 10 ** decimals;
}

/**
 * Four significant digits, and at least one decimal unless that is a zero.
 * @param {number | null | undefined} value
 */
export function figure(value) {
  if (value === null || value === undefined) return NO_VALUE;
  return exact(rounded(value, usualDecimals(value)));
}

/**
 * @param {number} limit
 * @param {Side} violates
 */
function shownLimit(limit, violates) {
  if (rounded(limit, STATED_DECIMALS) === limit) return limit;
  return rounded(limit, usualDecimals(limit), violates === "below" ? Math.ceil : Math.floor);
}

/**
 * A limit that was calculated is cut on its cautious side, and always in the same way.
 * @param {number | null} limit
 * @param {Side} violates
 */
export function limitFigure(limit, violates) {
  return limit === null ? NO_VALUE : exact(shownLimit(limit, violates));
}

/**
 * With as many digits as it takes to read as past the limit if it is, and as within it if it is not.
 * @param {number | null} value
 * @param {number | null} limit
 * @param {Side} violates
 */
export function figureBeside(value, limit, violates) {
  if (value === null || limit === null) return figure(value);
  const sign = violates === "below" ? -1 : 1;
  const isPast = sign * value > sign * limit;
  for (let decimals = usualDecimals(value); decimals <= MOST_DECIMALS; decimals += 1) {
    const shown = rounded(value, decimals);
    const readsAsPast = sign * shown > sign * shownLimit(limit, violates);
    if (readsAsPast === isPast) return exact(shown);
  }
  return figure(value);
}

/**
 * With every decimal that the record keeps.
 * @param {number | null} value
 */
export function exact(value) {
  if (value === null) return NO_VALUE;
  return (value || 0).toLocaleString("en-US", { maximumFractionDigits: MOST_DECIMALS }); // never "-0"
}

/**
 * @param {string} shown A figure.
 * @param {string} unit
 */
export function withUnit(shown, unit) {
  return shown === NO_VALUE ? shown : `${shown} ${symbol(unit)}`.trim();
}

/**
 * @param {number | null} value
 * @param {string} unit
 */
export function quantity(value, unit) {
  return withUnit(figure(value), unit);
}

/**
 * A share of operating time. It reaches 1 % or 5 % only when it has.
 * @param {number} share In percent.
 */
export function percent(share) {
  if (share > 0 && share < 0.01) return "under 0.01 %";
  const nearest = rounded(share, 2);
  const wouldReach = THRESHOLDS.includes(nearest) && share < nearest;
  return `${exact(wouldReach ? rounded(share, 2, Math.floor) : nearest)} %`;
}

/**
 * A step of a calculation, with its unit. It may be of any size, so its significant digits are counted.
 * @param {number | null} value
 * @param {string} unit
 */
export function amount(value, unit = "") {
  if (value === null) return NO_VALUE;
  const digits = value.toLocaleString("en-US", { maximumSignificantDigits: 7 });
  return withUnit(digits, unit);
}

/** @param {number} seconds */
export function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes < 1) return `${Math.floor(seconds)} s`;
  if (minutes < 60) return `${minutes} min`;
  return `${exact(Math.floor(minutes / 60))} h ${minutes % 60} min`;
}

/**
 * For tables: after hours, the minutes have two digits so that they line up.
 * @param {number} minutes
 */
export function hoursAndMinutes(minutes) {
  if (minutes < 60) return `${minutes} min`;
  const hours = exact(Math.floor(minutes / 60));
  const rest = String(minutes % 60).padStart(2, "0");
  return `${hours} h ${rest} min`;
}

/**
 * The plant file's name for a unit that was typed as it is shown, such as °F.
 * @param {string} typed
 */
export function unitNamed(typed) {
  return Object.keys(SYMBOLS).find((unit) => typed && SYMBOLS[unit] === typed) ?? typed;
}
