// Times are shown as the site's, wherever the browser is. Numbers are milliseconds.
/** @import { Day, Span, Time } from "./types.d.ts" */

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const SITE_ZONE = document.documentElement.dataset.zone;

const siteClock = new Intl.DateTimeFormat("en-US", {
  timeZone: SITE_ZONE,
  hourCycle: "h23",
  timeZoneName: "short",
  year: "numeric",
  month: "2-digit",
  day: "2-digit",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
});

/** @param {Time | number} time */
function partsOf(time) {
  const parts = siteClock.formatToParts(new Date(time));
  return Object.fromEntries(parts.map((part) => [part.type, part.value]));
}

/**
 * @param {Time | number} time
 * @param {boolean} withSeconds
 */
export function siteTime(time, withSeconds = false) {
  const { year, month, day, hour, minute, second, timeZoneName } = partsOf(time);
  const seconds = withSeconds ? `:${second}` : "";
  return `${year}-${month}-${day} ${hour}:${minute}${seconds} ${timeZoneName}`;
}

/** @param {Span} span */
export function siteSpan({ start, end }) {
  return `${siteTime(start)} to ${siteTime(end)}`;
}

/**
 * As a datetime-local input takes it.
 * @param {Time | number} time
 */
export function inputTime(time) {
  const { year, month, day, hour, minute } = partsOf(time);
  return `${year}-${month}-${day}T${hour}:${minute}`;
}

/**
 * The site's zone at one moment: its name, and its offset from UTC.
 * @param {number} time
 */
export function zoneAt(time) {
  const { year, month, day, hour, minute, second, timeZoneName } = partsOf(time);
  const wall = Date.UTC(Number(year), Number(month) - 1, Number(day), Number(hour), Number(minute), Number(second));
  const wholeSeconds = Math.floor(time / SECOND) * SECOND;
  return { name: timeZoneName, offset: wall - wholeSeconds };
}

/**
 * The moment that a datetime-local input names at the site. Of two, it is the earlier.
 * @param {string} text
 */
export function momentOf(text) {
  const candidates = candidatesFor(text);
  return candidates.find((time) => inputTime(time) === text) ?? candidates[0];
}

/** @param {string} text */
function candidatesFor(text) {
  const wall = Date.parse(`${text}Z`);
  return [...new Set([wall - DAY, wall + DAY].map((near) => wall - zoneAt(near).offset))];
}

/**
 * With the site's offset, so that no change of zone moves it. One that names no moment, or two, stays as it is.
 * @param {string} text Of a datetime-local input.
 */
export function withOffset(text) {
  const moments = candidatesFor(text).filter((time) => inputTime(time) === text);
  if (moments.length !== 1) return text;
  const { offset } = zoneAt(moments[0]);
  const hoursAndMinutes = new Date(Math.abs(offset)).toISOString().slice(11, 16);
  return `${text}:00${offset < 0 ? "-" : "+"}${hoursAndMinutes}`;
}

/**
 * The reporting period that holds a day, or one some periods before it.
 * @param {Day} day
 * @param {number} months Its length.
 * @param {number} back
 * @param {string} starts The month and day on which one of them starts. In a shorter month, it is the last day.
 */
export function periodOf(day, months, back = 0, starts = "01-01") {
  const [year, month] = day.split("-").map(Number);
  const [startMonth, startDay] = starts.split("-").map(Number);
  /** @param {number} count Of periods after the one that starts in this year. */
  function startOf(count) {
    const firstMonth = startMonth - 1 + count * months;
    return Math.min(Date.UTC(year, firstMonth, startDay), Date.UTC(year, firstMonth + 1, 0));
  }
  const byMonth = Math.floor((month - startMonth) / months);
  const count = (startOf(byMonth) > Date.parse(day) ? byMonth - 1 : byMonth) - back;
  return { from: isoTime(startOf(count)).slice(0, 10), to: isoTime(startOf(count + 1) - DAY).slice(0, 10) };
}

/** @param {Time | number} time */
export function siteDay(time) {
  return inputTime(time).slice(0, 10);
}

/** @param {number} time */
export function isoTime(time) {
  return new Date(time).toISOString();
}

/**
 * With no zone, so the API takes it as the site's.
 * @param {Day} day
 */
export function startOfDay(day) {
  return `${day}T00:00`;
}

/** @param {Day} day */
export function endOfDay(day) {
  const dayAfter = isoTime(Date.parse(day) + DAY).slice(0, 10);
  return startOfDay(dayAfter);
}

/** @param {string} text A date and time in ISO form. */
export function hasOffset(text) {
  return /(Z|[+-]\d\d:\d\d)$/.test(text);
}
