// The current alarms, the shelved ones and the journal.
/** @import { ListedAlarm, Snapshot } from "../lib/answers.d.ts" */
import { canAct } from "../components/alarms/alarm-actions.js";
import { act } from "../components/alarms/alarm-requests.js";
import { isUnacknowledged } from "../components/alarms/alarm-states.js";
import { AlarmJournal } from "../components/alarms/alarm-journal.js";
import { isShelved, showAlarms } from "../components/alarms/alarm-table.js";
import { main, watch } from "../components/shell.js";
import { panel } from "../components/tables.js";
import { button, el, fill, heading, setText } from "../lib/dom.js";
import { SECOND } from "../lib/time.js";

const NONE_LISTED = "No alarm is active or unacknowledged, apart from any that are shelved.";

const list = panel();
const shelf = panel();
const note = el("p.soft");
const journal = new AlarmJournal();
const acknowledgeAllButton = button("Acknowledge all shown", acknowledgeAll, { hidden: true });
/** @type {ListedAlarm[] | null} Null until the first snapshot. */
let shown = null;

async function acknowledgeAll() {
  const waiting = shown?.filter((alarm) => isUnacknowledged(alarm) && !alarm.announced_with) ?? [];
  for (const alarm of waiting) await act(alarm, "ack");
}

/** @param {Snapshot} snapshot */
function showSnapshot({ alarms, alarm_count: count }) {
  const hasTransition = shown === null || statesOf(alarms) !== statesOf(shown);
  shown = alarms;
  acknowledgeAllButton.hidden = !alarms.some(isUnacknowledged);
  showAlarms(list, alarms.filter((alarm) => !isShelved(alarm)), NONE_LISTED);
  showAlarms(shelf, alarms.filter(isShelved));
  setText(note, count > alarms.length ? `These are the ${alarms.length} most pressing of ${count}.` : "");
  if (hasTransition) {
    journal.refreshFirstPage();
    // A second look, for a transition that was still on its way to the store.
    setTimeout(() => journal.refreshFirstPage(), 2 * SECOND);
  }
}

/** @param {ListedAlarm[]} alarms */
function statesOf(alarms) {
  return JSON.stringify(alarms.map((alarm) => [alarm.id, alarm.state]));
}

fill(
  main,
  heading("h1", "Alarms", canAct && acknowledgeAllButton),
  list,
  note,
  heading("h2", "Shelved"),
  shelf,
  journal.node,
);
journal.start();
watch([], showSnapshot);
