// What has happened since a shift began, and the shift log.
/** @import { ListedEntry } from "../lib/answers.d.ts" */
/** @import { Column } from "../components/tables.js" */
import { JOURNAL_COLUMNS } from "../components/alarms/alarm-journal.js";
import { showAlarms } from "../components/alarms/alarm-table.js";
import { showBreaches } from "../components/breaches/breach-table.js";
import {
  entryColumns,
  kindsUnder,
  replacementInWords,
  showEntry,
  whenAndWho,
} from "../components/entries/entry-table.js";
import { Filters } from "../components/filters.js";
import { openForm } from "../components/forms/dialog.js";
import { judgedTime } from "../components/checks/judged-time.js";
import { main, watch } from "../components/shell.js";
import { hasMorePagesShown, pagedTable, panel } from "../components/tables.js";
import { may, post, settings } from "../lib/api.js";
import { button, el, fill, heading, load } from "../lib/dom.js";
import { now } from "../lib/live.js";
import { deviceIdsInPlant, deviceName } from "../lib/names.js";
import { schemaOf } from "../lib/schemas.js";
import { asked } from "../lib/page-query.js";
import { DAY, HOUR, inputTime, isoTime, momentOf, SECOND, siteDay } from "../lib/time.js";

const USUAL_SHIFT = 8 * HOUR;
const REFRESH_AFTER = 60 * SECOND;
const CLOCK_KEY = `shift began ${settings.person}`;

/** @type {Column<ListedEntry>[]} */
const LOG_COLUMNS = [
  ["Written", whenAndWho, "time"],
  ["About", (entry) => entry.device ? deviceName(entry.device) : "The plant", "prose"],
  [
    "Log entry",
    (entry) => [showEntry(entry), entry.replaced_by && el("div.fault", {}, replacementInWords(entry))],
    "prose",
  ],
];

const standing = el("div.panel.scrolls.tall");
const log = panel();
const breaches = panel();
const judged = panel();
const raised = panel();
const entries = panel();
const sinceInput = el("input", {
  type: "datetime-local",
  required: true,
  min: "1971-01-01T00:00",
  max: "2999-12-31T00:00",
});
/** @type {Filters} */
const filters = new Filters(
  [{ name: "since", label: "My shift began", input: sinceInput, fallback: usualStart() }],
  [log, breaches, judged, raised, entries],
  refresh,
  [8, 12, 24].map((hours) =>
    button(`${hours} hours ago`, () => filters.set({ since: inputTime(now() - hours * HOUR) }))
  ),
);

/** The last time that the clock showed the hour which this person typed before. */
function usualStart() {
  const clock = localStorage.getItem(CLOCK_KEY);
  if (!clock) return inputTime(now() - USUAL_SHIFT);
  const today = `${siteDay(now())}T${clock}`;
  return momentOf(today) <= now() ? today : `${siteDay(now() - DAY)}T${clock}`;
}

function refresh() {
  const from = isoTime(momentOf(asked("since")));
  const newest = { from, order: "newest" };
  pagedTable(log, "/entries", { ...newest, kind: kindsUnder("shift_log") }, LOG_COLUMNS, "Nothing has been written.");
  // With those that are still open, though their line has stopped, and a month that was entered in this shift.
  showBreaches(breaches, { from, carried_over: true }, "No breach was found in the time that was judged.");
  load(judged, () => judgedTime("in this shift", { from }));
  const columns = JOURNAL_COLUMNS.filter(([title]) => !["Event", "By"].includes(title));
  pagedTable(raised, "/alarms/journal", { ...newest, event: "raised" }, columns);
  pagedTable(entries, "/entries", { ...newest, kind: settings.entry_kinds.in_shift }, entryColumns(refresh));
}

async function writeLine() {
  const labels = Object.fromEntries(deviceIdsInPlant().map((id) => [id, deviceName(id)]));
  const { properties } = await schemaOf("LogLine");
  const text = properties.text;
  const device = { ...properties.device, enum: deviceIdsInPlant(), labels };
  openForm({
    title: "Write in the shift log",
    intro: "What you write is sealed into the record, under your name.",
    schema: { properties: { text, device }, required: ["text"] },
    saveLabel: "Save to log",
    async save(body) {
      await post("/log", body);
      refresh();
    },
  });
}

sinceInput.onchange = () => {
  if (sinceInput.value) localStorage.setItem(CLOCK_KEY, sinceInput.value.split("T")[1]);
};
fill(main, [
  heading("h1", "Since my shift began"),
  filters.node,
  heading("h2", "Current alarms"),
  standing,
  heading("h2", "Shift log", may("operator") && button("Write in the log", writeLine, { className: "primary" })),
  log,
  heading("h2", "Breaches"),
  breaches,
  judged,
  heading("h2", "Alarms raised"),
  raised,
  heading("h2", "Other entries"),
  entries,
]);
filters.start();
addEventListener("logged", refresh);
setInterval(() => {
  if (
    sinceInput.value === asked("since") && !document.hidden && ![log, breaches, raised, entries].some(hasMorePagesShown)
  ) {
    refresh();
  }
}, REFRESH_AFTER);
watch([], ({ alarms }) => showAlarms(standing, alarms));
