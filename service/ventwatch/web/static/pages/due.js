// All that is overdue or owed in the next 90 days, who owns it, and how it was done last time.
/** @import { DuePage, DueRow } from "../lib/answers.d.ts" */
/** @import { Column } from "../components/tables.js" */
import { dueCalendar } from "../components/due/due-calendar.js";
import { DUE_COLUMNS, LAST_TIME_COLUMN } from "../components/due/due-table.js";
import { reportDeviation } from "../components/due/duty-forms.js";
import { doPaperwork } from "../components/due/paperwork-forms.js";
import { MINE, showReminders } from "../components/due/reminders.js";
import { Filters } from "../components/filters.js";
import { reloadWhenPlantChanges } from "../components/plant-changes.js";
import { main, startWith, watch } from "../components/shell.js";
import { table } from "../components/tables.js";
import { apiAddress, get, getSlowly, may } from "../lib/api.js";
import { badge, button, el, fill, heading, load, select } from "../lib/dom.js";
import { counted, words } from "../lib/format.js";
import { now } from "../lib/live.js";
import { ask, asked } from "../lib/page-query.js";
import { SECOND, siteDay } from "../lib/time.js";

const DAYS_AHEAD = 90;
const REFRESH_SECONDS = 300;
/** @type {Column<[string, string[]]>[]} */
const OWNER_COLUMNS = [
  ["Owner", ([owner]) => words(owner), "prose"],
  [
    "Daily reminders go to",
    ([, routes]) => routes.join(", ") || badge("Nobody: no route takes them", "medium"),
    "prose",
  ],
];

const list = el("div");
const feed = el("div.panel");

/** @param {DuePage} first */
function start(first) {
  /** @type {[string, string][]} */
  const owners = Object.keys(first.owners).map((owner) => [owner, words(owner)]);
  const filters = new Filters(
    [
      {
        name: "owner",
        label: "Owner",
        input: select([["", "Everyone"], [MINE, "Mine, overdue or due soon"], ...owners]),
      },
      { name: "view", label: "View", input: select([["", "List"], ["calendar", "Calendar"]]) },
    ],
    [list],
    show,
  );
  fill(main, [
    heading("h1", "What is due", may("operator") && button("Report a deviation", () => reportDeviation(refresh))),
    filters.node,
    list,
    heading("h2", "Reminders"),
    el("div.panel.scrolls", {}, table(OWNER_COLUMNS, Object.entries(first.owners), "Nothing is owed.")),
    heading("h2", "In your own calendar"),
    feed,
  ]);
  filters.start();
  openAskedForm(first.items);
  setInterval(show, REFRESH_SECONDS * SECOND); // a duty becomes overdue with no entry being made
}

/** @param {DueRow[]} rows */
function openAskedForm(rows) {
  const id = asked("do");
  ask({ do: "" }, false);
  if (!id || !may("engineer")) return;
  const row = rows.find((one) => one.id === id);
  if (row) doPaperwork(row, refresh);
  else list.before(el("p.panel", {}, "The duty that this link was for is no longer due."));
}

function refresh() {
  show();
  showReminders();
}

function show() {
  load(list, async () => listOf(await chosenRows()));
  load(feed, feedAddress);
}

async function chosenRows() {
  const isMine = asked("owner") === MINE;
  const { items } = await getSlowly("/duties", { days: DAYS_AHEAD, owner: isMine ? "" : asked("owner") });
  if (!isMine) return items;
  const mine = new Set((await getSlowly("/reminders", {})).items.map((row) => row.id));
  return items.filter((row) => mine.has(row.id));
}

/** @param {DueRow[]} rows */
function listOf(rows) {
  const overdue = rows.filter((row) => row.overdue);
  const coming = rows.filter((row) => !row.overdue);
  const overduePart = overdue.length > 0 && section(`Overdue: ${overdue.length}`, overdue);
  if (asked("view") === "calendar") return [overduePart, dueCalendar(coming, siteDay(now()), DAYS_AHEAD)];
  return [overduePart, section(asked("owner") === MINE ? "Due soon" : `The next ${DAYS_AHEAD} days`, coming)];
}

/**
 * A recurring duty has one row, or a daily one would bury the rest.
 * @param {string} title
 * @param {DueRow[]} rows
 */
function section(title, rows) {
  /** @param {DueRow} row */
  const periodsOf = (row) => rows.filter((other) => other.kind === "duty" && other.duty === row.duty);
  const firsts = rows.filter((row) => row.kind !== "duty" || periodsOf(row)[0] === row);
  const [[dueTitle, showDue], ...others] = DUE_COLUMNS;
  /** @type {Column<DueRow>} */
  const due = [dueTitle, (row) => [showDue(row), row.kind === "duty" && laterPeriods(periodsOf(row))], "time"];
  const shown = table([due, ...others, LAST_TIME_COLUMN], firsts, "Nothing is due.");
  return [heading("h2", title), el("div.panel.scrolls", {}, shown)];
}

/** @param {DueRow[]} periods */
function laterPeriods([, ...later]) {
  if (!later.length) return null;
  return el(
    "div.soft",
    {},
    later.length === 1 ? `And by ${later[0].due}` : `And ${counted(later.length, "more time")}`,
  );
}

async function feedAddress() {
  const { key } = await get("/calendar-key");
  const owner = asked("owner") === MINE ? "" : asked("owner");
  const value = location.origin + apiAddress("/calendar.ics", { owner, key });
  const input = el("input", { value, readOnly: true, onfocus: () => input.select() });
  return [
    el("label", {}, `Subscribe to this address for the duties of ${owner || "everyone"}`, input),
    key &&
    el("p.soft", {}, "Anyone who has the address can read the list. It stops working when your password changes."),
  ];
}

startWith(() => getSlowly("/duties", {}), start);
reloadWhenPlantChanges();
watch();
