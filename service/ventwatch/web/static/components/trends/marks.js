// The alarms, notes, tests and exclusions that a trend marks.
/** @import { ExcursionView, JournalRow, ListedEntry } from "../../lib/answers.d.ts" */
/** @import { Mark } from "./drawing.js" */
import { get, settings } from "../../lib/api.js";
import { deviceName } from "../../lib/names.js";
import { isoTime } from "../../lib/time.js";

export const MOST_MARKS = 500;

/**
 * @param {string} device
 * @param {number} from
 * @param {number} to
 * @returns {Promise<Mark[]>}
 */
export async function marksOf(device, from, to) {
  const newest = { device, order: "newest", limit: MOST_MARKS };
  const span = { from: isoTime(from), to: isoTime(to) };
  const [alarms, notes, facts, excursions] = await Promise.all([
    get("/alarms/journal", { ...newest, ...span, event: "raised" }),
    get("/entries", { ...newest, ...span, kind: settings.entry_kinds.marked_when_entered }),
    // These are often entered long after the time that they are about.
    get("/entries", { ...newest, kind: settings.entry_kinds.marked_when_it_happened }),
    get("/excursions", { ...newest, ...span }),
  ]);
  const standing = [...notes.items, ...facts.items].filter((entry) => !entry.replaced_by);
  const marks = [
    ...alarms.items.map(alarmMark),
    ...standing.flatMap(entryMarks),
    ...excursions.items.flatMap(causeMarks),
  ];
  const inView = marks.filter((mark) => mark.time >= from && mark.time <= to);
  return inView.map((mark) => ({ ...mark, text: `${deviceName(device)}: ${mark.text}` }));
}

/**
 * @param {JournalRow} row
 * @returns {Mark}
 */
function alarmMark({ time, message }) {
  return { time: Date.parse(time), kind: "alarm", text: message };
}

/**
 * @param {ExcursionView} excursion
 * @returns {Mark[]}
 */
function causeMarks({ detected, cause }) {
  return cause ? [{ time: Date.parse(detected), kind: "note", text: `Cause: ${cause}` }] : [];
}

/**
 * @param {ListedEntry} entry
 * @returns {Mark[]}
 */
function entryMarks({ mark }) {
  return mark ? [{ ...mark, time: Date.parse(mark.time) }] : [];
}
