import { address, apiAddress, devicePath, may, post, settings } from "../lib/api.js";
import { badge, button, el, fill, heading, table } from "../lib/dom.js";
import { siteTime, words } from "../lib/format.js";
import { openForm, schemaOf } from "../components/forms.js";
import { pagedTable, panel } from "../components/tables.js";
import { about, main, watch } from "../components/shell.js";

const STATES = { unacknowledged: "Unacknowledged", acknowledged: "Acknowledged", returned_unacknowledged: "Returned, unacknowledged" };
const list = panel(), shelf = panel(), journal = panel(), problem = el("p.problem", { role: "alert" });
const canAct = may("operator") && settings.collecting;
let shown = [], signature = "", journalSignature = "";

const act = (alarm, verb) => post(`/alarms/${alarm.id}/${verb}`).then(() => fill(problem), (error) => fill(problem, error.message));
const unacknowledged = (alarm) => alarm.state.includes("unacknowledged");
const control = (label, alarm, onclick) => button(label, onclick, { id: `${label}-${alarm.id}`, ariaLabel: `${label} ${about(alarm)} ${alarm.kind}` });

async function shelve(alarm) {
  openForm({
    title: `Shelve: ${about(alarm)} ${alarm.kind.replace("_", " ")}`, intro: "It will come back by itself. Recording is not affected.",
    schema: await schemaOf("Shelving"), initial: { minutes: 60 }, saveLabel: "Shelve",
    save: (body) => post(`/alarms/${alarm.id}/shelve`, body).then(() => {}),
  });
}

const COLUMNS = [
  ["Priority", (alarm) => badge(words(alarm.priority), alarm.active && alarm.state !== "shelved" ? alarm.priority : null)],
  ["Raised", (alarm) => siteTime(alarm.raised, true), "time"],
  ["About", (alarm) => (alarm.device ? el("a", { href: address(devicePath(alarm.device)) }, alarm.device) : about(alarm))],
  ["Alarm", (alarm) => el(unacknowledged(alarm) ? "strong" : "span", {}, alarm.message), "prose"],
  ["State", (alarm) => STATES[alarm.state] ?? `Until ${siteTime(alarm.shelved_until)}${alarm.active ? "" : " (returned)"}`],
  ["", (alarm) => canAct && el("div.row", {},
    unacknowledged(alarm) && control("Acknowledge", alarm, () => act(alarm, "ack")),
    alarm.state === "shelved" ? control("Unshelve", alarm, () => act(alarm, "unshelve")) : control("Shelve", alarm, () => shelve(alarm)))],
];
const JOURNAL = [
  ["Time", (row) => siteTime(row.time, true), "time"], ["Event", (row) => words(row.event)], ["About", about],
  ["Alarm", (row) => row.message, "prose"], ["By", (row) => [row.who, row.reason && `: ${row.reason}`], "prose"],
];

const acknowledgeAll = button("Acknowledge all shown", async () => { for (const alarm of shown.filter(unacknowledged)) await act(alarm, "ack"); });
fill(main, heading("h1", "Alarms", canAct && acknowledgeAll), problem, list, heading("h2", "Shelved"), shelf, heading("h2", "Journal", el("a", { href: apiAddress("/alarms/journal.csv") }, "Export as CSV")), journal);

watch([], ({ alarms, alarm_count: count }) => {
  // Drawn again only on a change, and with the keyboard's place kept.
  if (signature === (signature = JSON.stringify(alarms))) return;
  const focused = document.activeElement.id, wasInList = list.contains(document.activeElement);
  shown = alarms;
  acknowledgeAll.hidden = !alarms.some(unacknowledged);
  fill(list, table(COLUMNS, alarms.filter((alarm) => alarm.state !== "shelved"), "No alarm is active or unacknowledged."),
    count > alarms.length && el("p.soft", {}, `These are the ${alarms.length} most pressing of ${count}.`));
  fill(shelf, table(COLUMNS, alarms.filter((alarm) => alarm.state === "shelved")));
  (document.getElementById(focused) ?? (wasInList ? list : null))?.focus();
  if (journalSignature === (journalSignature = JSON.stringify(alarms.map((alarm) => [alarm.id, alarm.state])))) return;
  // The second look is for a transition that was still on its way to the store.
  for (const delay of [0, 2000]) setTimeout(pagedTable, delay, journal, "/alarms/journal", { order: "newest" }, JOURNAL);
});
