// The current alarms, the shelved ones and the journal.
/** @import { Alarm, JournalRow, Snapshot } from "../lib/answers.d.ts" */
/** @import { Column } from "../components/tables.js" */
import { openForm } from "../components/form-dialog.js";
import { main, subjectOf, watch } from "../components/shell.js";
import { pagedTable, panel, table } from "../components/tables.js";
import { address, apiAddress, devicePath, may, post, settings } from "../lib/api.js";
import { badge, button, el, fill, heading, link, messageOf } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { schemaOf } from "../lib/schemas.js";
import { SECOND, siteTime } from "../lib/time.js";

/** @type {Partial<Record<Alarm["state"], string>>} */
const STATES = {
  unacknowledged: "Unacknowledged",
  acknowledged: "Acknowledged",
  returned_unacknowledged: "Returned, unacknowledged",
};

/** @type {Column<Alarm>[]} */
const ALARM_COLUMNS = [
  ["Priority", priorityCell],
  ["Raised", (alarm) => siteTime(alarm.raised, true), "time"],
  ["About", subjectCell],
  ["Alarm", (alarm) => el(isUnacknowledged(alarm) ? "strong" : "span", {}, alarm.message), "prose"],
  ["State", (alarm) => STATES[alarm.state] ?? shelfState(alarm)],
  ["", (alarm) => canAct && controlsCell(alarm)],
];

/** @type {Column<JournalRow>[]} */
const JOURNAL_COLUMNS = [
  ["Time", (row) => siteTime(row.time, true), "time"],
  ["Event", (row) => words(row.event)],
  ["About", subjectOf],
  ["Alarm", (row) => row.message, "prose"],
  ["By", (row) => [row.who, row.reason && `: ${row.reason}`], "prose"],
];

const canAct = may("operator") && settings.collecting;
const list = panel();
const shelf = panel();
const journal = panel();
const problem = el("p.problem", { role: "alert" });
const acknowledgeAllButton = button("Acknowledge all shown", acknowledgeAll);
/** @type {Alarm[] | null} Null until the first snapshot. */
let shown = null;

/** @param {Alarm} alarm */
function isUnacknowledged({ state }) {
  return state === "unacknowledged" || state === "returned_unacknowledged";
}

/** @param {Alarm} alarm */
function isShelved({ state }) {
  return state === "shelved";
}

/** @param {Alarm} alarm */
function priorityCell(alarm) {
  const isPressing = alarm.active && !isShelved(alarm);
  return badge(words(alarm.priority), isPressing ? alarm.priority : null);
}

/** @param {Alarm} alarm */
function subjectCell(alarm) {
  if (!alarm.device) return subjectOf(alarm);
  return link(address(devicePath(alarm.device)), alarm.device);
}

/** @param {Alarm} alarm */
function shelfState({ shelved_until: until, active }) {
  if (!until) return null;
  const state = `Until ${siteTime(until)}`;
  return active ? state : `${state} (returned)`;
}

/** @param {Alarm} alarm */
function controlsCell(alarm) {
  return el("div.row", {}, [
    isUnacknowledged(alarm) && control("Acknowledge", alarm, () => act(alarm, "ack")),
    isShelved(alarm) && control("Unshelve", alarm, () => act(alarm, "unshelve")),
    !isShelved(alarm) && control("Shelve", alarm, () => shelve(alarm)),
  ]);
}

/**
 * Its id lets the keyboard's place be found again after the table is drawn anew.
 * @param {string} label
 * @param {Alarm} alarm
 * @param {() => unknown} onclick
 */
function control(label, alarm, onclick) {
  const ariaLabel = `${label} ${subjectOf(alarm)} ${alarm.kind}`;
  return button(label, onclick, { id: `${label}-${alarm.id}`, ariaLabel });
}

/**
 * @param {Alarm} alarm
 * @param {"ack" | "unshelve"} verb
 */
async function act(alarm, verb) {
  try {
    await post(`/alarms/${alarm.id}/${verb}`, undefined, verb === "ack" ? { together: true } : {});
    fill(problem);
  } catch (error) {
    fill(problem, messageOf(error));
  }
}

async function acknowledgeAll() {
  const waiting = shown?.filter((alarm) => isUnacknowledged(alarm) && !alarm.announced_with) ?? [];
  for (const alarm of waiting) await act(alarm, "ack");
}

/** @param {Alarm} alarm */
async function shelve(alarm) {
  openForm({
    title: `Shelve: ${subjectOf(alarm)} ${alarm.kind.replace("_", " ")}`,
    intro: "It will come back by itself. Recording is not affected.",
    schema: await schemaOf("Shelving"),
    initial: { minutes: 60 },
    saveLabel: "Shelve",
    async save(body) {
      await post(`/alarms/${alarm.id}/shelve`, body);
    },
  });
}

/**
 * Draws only on a change, so that a button is not replaced under a person's hand.
 * @param {Snapshot} snapshot
 */
function showSnapshot({ alarms, alarm_count: count }) {
  if (JSON.stringify(alarms) === JSON.stringify(shown)) return;
  const hasTransition = shown === null || statesOf(alarms) !== statesOf(shown);
  shown = alarms;
  keepingFocus(() => showAlarms(alarms, count));
  if (hasTransition) {
    showJournal();
    // A second look, for a transition that was still on its way to the store.
    setTimeout(showJournal, 2 * SECOND);
  }
}

/** @param {Alarm[]} alarms */
function statesOf(alarms) {
  return JSON.stringify(alarms.map((alarm) => [alarm.id, alarm.state]));
}

/** @param {() => void} draw */
function keepingFocus(draw) {
  const focusedId = document.activeElement?.id ?? "";
  const wasInList = list.contains(document.activeElement);
  draw();
  const sameControl = document.getElementById(focusedId);
  if (sameControl) {
    sameControl.focus();
  } else if (wasInList) {
    list.focus();
  }
}

/**
 * @param {Alarm[]} alarms
 * @param {number} count Of all alarms, which may be more than a snapshot holds.
 */
function showAlarms(alarms, count) {
  const unshelved = alarms.filter((alarm) => !isShelved(alarm));
  const note = count > alarms.length && el("p.soft", {}, `These are the ${alarms.length} most pressing of ${count}.`);
  acknowledgeAllButton.hidden = !alarms.some(isUnacknowledged);
  fill(list, table(ALARM_COLUMNS, unshelved, "No alarm is active or unacknowledged."), note);
  fill(shelf, table(ALARM_COLUMNS, alarms.filter(isShelved)));
}

function showJournal() {
  pagedTable(journal, "/alarms/journal", { order: "newest" }, JOURNAL_COLUMNS);
}

fill(main, [
  heading("h1", "Alarms", canAct && acknowledgeAllButton),
  problem,
  list,
  heading("h2", "Shelved"),
  shelf,
  heading("h2", "Journal", link(apiAddress("/alarms/journal.csv"), "Export as CSV")),
  journal,
]);
watch([], showSnapshot);
