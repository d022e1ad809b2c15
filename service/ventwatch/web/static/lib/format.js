// Numbers, units and names as people read them.

const NO_VALUE = "—";
const MOST_DECIMALS = 6;
/** @type {Record<string, string>} */
const SYMBOLS = { degC: "°C", degF: "°F", inH2O: "inH₂O", pctLEL: "% LEL", state: "" };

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
  const capitalized = name[0].toUpperCase() + spaced(name.slice(1));
  return capitalized.replace(/\bvoc\b/i, "VOC");
}

/**
 * @param {number | null | undefined} value
 * @param {number} digits After the point.
 */
export function figure(value, digits = 1) {
  if (value === null || value === undefined) return NO_VALUE;
  return value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

/**
 * With as many digits as it takes to tell it from the limit.
 * @param {number | null} value
 * @param {number | null} limit
 */
export function figureBeside(value, limit) {
  if (value === limit) return figure(value);
  let digits = limit && Math.abs(limit) < 1 ? 4 : 1;
  while (digits < MOST_DECIMALS && figure(value, digits) === figure(limit, digits)) digits += 1;
  return figure(value, digits);
}

/**
 * With every decimal that the record keeps.
 * @param {number | null} value
 */
export function exact(value) {
  if (value === null) return NO_VALUE;
  return value.toLocaleString("en-US", { maximumFractionDigits: MOST_DECIMALS });
}

/**
 * A recorded value and its unit.
 * @param {number | null} value
 * @param {string} unit
 */
export function quantity(value, unit) {
  if (value === null) return NO_VALUE;
  return `${exact(value)} ${symbol(unit)}`;
}

/**
 * A calculated value and its unit. It may be of any size, so its significant digits are counted.
 * @param {number | null} value
 * @param {string} unit
 */
export function amount(value, unit = "") {
  if (value === null) return NO_VALUE;
  const digits = value.toLocaleString("en-US", { maximumSignificantDigits: 7 });
  const shownUnit = unit === "fraction" ? "" : symbol(unit);
  return `${digits} ${shownUnit}`;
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
