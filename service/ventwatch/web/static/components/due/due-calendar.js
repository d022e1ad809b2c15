// What is due, as the months of a calendar.
/** @import { DueRow } from "../../lib/answers.d.ts" */
/** @import { Day } from "../../lib/types.d.ts" */
import { el } from "../../lib/dom.js";
import { DAY, isoTime } from "../../lib/time.js";
import { dueLink, titleOf } from "./due-table.js";

const monthName = new Intl.DateTimeFormat("en", { month: "long", year: "numeric", timeZone: "UTC" });
const weekdayName = new Intl.DateTimeFormat("en", { weekday: "short", timeZone: "UTC" });

/**
 * Only the days that were looked at are drawn, so that an empty one has nothing due.
 * @param {DueRow[]} rows
 * @param {Day} today
 * @param {number} daysAhead
 */
export function dueCalendar(rows, today, daysAhead) {
  /** @type {Map<string, Day[]>} */
  const months = new Map();
  for (let ahead = 0; ahead <= daysAhead; ahead += 1) {
    const day = isoTime(Date.parse(today) + ahead * DAY).slice(0, "2026-03-02".length);
    const name = monthName.format(Date.parse(day));
    months.set(name, [...months.get(name) ?? [], day]);
  }
  return [...months].map(([name, days]) => {
    const before = daysSinceMonday(days[0]);
    const after = 6 - daysSinceMonday(days[days.length - 1]);
    const cells = days.map((day) => dayCell(day, day === today, rows.filter((row) => row.due === day)));
    return [el("h2", {}, name), el("ol.due-month", {}, blanks(before), cells, blanks(after))];
  });
}

/** @param {Day} day */
function daysSinceMonday(day) {
  return (new Date(day).getUTCDay() + 6) % 7;
}

/** @param {number} length */
function blanks(length) {
  return Array.from({ length }, () => el("li.free.outside", { ariaHidden: "true" }));
}

/**
 * @param {Day} day
 * @param {boolean} isToday
 * @param {DueRow[]} rows
 */
function dayCell(day, isToday, rows) {
  const label = `${weekdayName.format(Date.parse(day))} ${new Date(day).getUTCDate()}${isToday ? ", today" : ""}`;
  const tasks = rows.map((row) => el("p", {}, dueLink(row, titleOf(row))));
  const cell = el("li", {}, el("time", { dateTime: day }, label), tasks);
  cell.classList.toggle("today", isToday);
  cell.classList.toggle("free", !rows.length);
  return cell;
}
