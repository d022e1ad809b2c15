import { apiAddress, devicePath, get, may, post, upload } from "../lib/api.js";
import { badge, button, el, fill, heading, load, table } from "../lib/dom.js";
import { excursionLink, FIGURES } from "../components/excursion-table.js";
import { exact, figure, inputTime, siteTime, words } from "../lib/format.js";
import { filePicker, openForm, schemaOf } from "../components/forms.js";
import { hoursAndMinutes, summaryTable, unjudged } from "../components/judged-time.js";
import { chooseClock, confirmShutdown, enterExclusion } from "../components/late-facts.js";
import { pagedTable, panel } from "../components/tables.js";
import { main, now, watch } from "../components/shell.js";

const MOST_SHOWN = 100;
const [year, month] = inputTime(now()).split("-").map(Number);
// Through a report's due month, it is the half-year just ended that people want.
const [firstDay, lastDay] = month === 1 ? [`${year - 1}-07-01`, `${year - 1}-12-31`] : month <= 7 ? [`${year}-01-01`, `${year}-06-30`] : [`${year}-07-01`, `${year}-12-31`];
const inputs = { from: el("input", { type: "date", value: firstDay }), to: el("input", { type: "date", value: lastDay }) };
const outline = el("div"), downloads = el("div.row"), issued = panel();
const span = () => ({ from: inputs.from.value, to: inputs.to.value });
const link = (label, path, parameters) => el("a.button", { href: apiAddress(path, parameters) }, label);

async function explain(gap) {
  const end = inputTime(gap.end), start = inputTime(gap.start);
  openForm({
    title: `Downtime of ${gap.device}`, schema: await schemaOf("DowntimeNote"), initial: { start, end },
    // Unless they were edited, the exact times go back, since a local one can be ambiguous.
    save: (body) => post(`${devicePath(gap.device)}/downtime`, { ...body, ...(body.start === start && { start: gap.start }), ...(body.end === end && { end: gap.end }) })
      .then(() => { show(); }),
  });
}

async function issue() {
  const { from, to } = span();
  openForm({
    title: `Issue the report for ${from} to ${to}`, intro: "It is stored as it stands now, and can never be changed.", schema: await schemaOf("Reasoned"), saveLabel: "Issue it",
    save: (body) => post("/reports", { ...body, first_day: from, last_day: to }).then(() => { showIssued(); }),
  });
}

async function importFiles() {
  const picker = filePicker("Recorder files: CSV, TSV or xlsx", true), schema = await schemaOf("Reasoned"), description = "Only if it asks";
  Object.assign(schema.properties, {
    date_order: { enum: ["dmy", "mdy", "ymd"], description }, decimal: { enum: ["point", "comma"], description },
    clock: { enum: ["local", "standard", "utc"], description: "What times with no zone are in" },
  });
  const progress = el("p", { role: "status" });
  async function save(body) {
    const files = new FormData();
    for (const file of picker.files()) files.append("files", file);
    fill(progress, el("progress"), ` Sending and reading ${figure(picker.files().reduce((sum, file) => sum + file.size, 0) / 2 ** 20)} MB…`);
    const done = await upload("/imports", files, body).finally(() => fill(progress));
    show();
    const outcome = done.entries.length ? `Imported. ${done.added.length} excursion(s) added, ${done.superseded.length} superseded.` : "Already imported; nothing changed.";
    return [el("h3", {}, outcome), done.entries.length > 0 && summaryTable(done.summary), done.messages.map((message) => el("p", {}, message))];
  }
  openForm({ title: "Import recorder files", intro: "They fill gaps, and never replace a valid minute.", extra: [picker.node, progress], schema, saveLabel: "Import", save });
}

function idleButtons(row) {
  const device = { id: row.device, name: row.device }, times = { start: inputTime(row.start), end: inputTime(row.end) };
  return el("div.row", {},
    may("operator") && button("Confirm the shutdown", () => confirmShutdown(device, show, times)),
    may("engineer") && button("The signal was wrong", () => enterExclusion(device, show, { ...times, kind: "run_signal_wrong" })));
}

function setAsideColumns() {
  const label = (row) => (row.undated ? "Mark as reviewed" : "Say which clock was right");
  const choose = (row) => chooseClock(row, show);
  return [
    ["From", (row) => siteTime(row.start), "time"], ["To", (row) => siteTime(row.end), "time"],
    ["Set aside", (row) => (row.undated ? "Minutes with no believable date" : `The ${row.counting === "later" ? "earlier" : "later"} clock's minutes`)],
    ["Readings", (row) => hoursAndMinutes(row.minutes), "number"], ["Past a limit", (row) => hoursAndMinutes(row.past_limit_minutes), "number"],
    ["Excursions", (row) => row.excursions.length, "number"],
    ["State", (row) => (row.in_doubt ? badge("In doubt", "medium") : row.decision ?? "Nothing was past a limit"), "prose"],
    ["", (row) => may("engineer") && (row.in_doubt || !row.undated) && button(label(row), () => choose(row))],
  ];
}

function showOutline(report) {
  const share = (side) => (side.under_threshold ? `${figure(side.percent, 2)} %` : badge(`${figure(side.percent, 2)} %`, "medium"));
  const dayAfter = new Date(Date.parse(report.last_day) + 86400000).toISOString().slice(0, 10), days = { from: `${report.first_day}T00:00`, to: `${dayAfter}T00:00` };
  const waiting = (title, columns, rows) => rows.length > 0 && [
    heading("h2", `${title}: ${rows.length}`), el("div.panel.scrolls.tall", {}, table(columns, rows.slice(0, MOST_SHOWN)))];
  const when = [["Device", (row) => row.device], ["Start", (row) => siteTime(row.start), "time"], ["Minutes", (row) => exact(row.minutes), "number"]];
  return [
    el("p.panel", {}, el("strong", {}, report.headline)),
    el("div.panel.scrolls", {}, table([
      ["Device", (device) => device.name], ["Operating hours", (device) => figure(device.operating_minutes / 60), "number"],
      ["In excursion", (device) => share(device.excursions), "number"], ["Downtime", (device) => share(device.downtime), "number"],
      ["Not judged", unjudged, "number"],
      ["Requires", (device) => (device.summary_is_enough ? "The summary" : `The full report: ${device.summary_withheld_because.join("; ")}`), "prose"],
      ["As CSV", (device) => ["minutes", "periods"].map((name) => [el("a", { href: apiAddress(`${devicePath(device.id)}/${name}.csv`, days) }, name), " "])],
    ], report.devices)),
    heading("h2", "Still unexplained"), el("div.panel", {}, report.unexplained.length ? el("ul", {}, report.unexplained.map((gap) => el("li", {}, gap))) : "Nothing."),
    waiting("Minutes set aside because of the clock", setAsideColumns(), report.set_aside),
    waiting("Idle stretches to confirm", [...when, ["", idleButtons]], report.long_idle.filter((row) => !row.confirmed)),
    waiting("Excursions removed or changed by late facts",
      [...FIGURES.filter(([title]) => title !== "End"), ["Fate", (row) => words(row.fate)], ["Fact", (row) => `${words(row.fact)}. ${row.who}: ${row.why}`, "prose"]], report.revised_excursions),
    waiting("Excursions with no cause", [...when, ["", (row) => excursionLink(row.id, "Open")]], report.excursions.filter((row) => !row.cause)),
    waiting("Downtime with no cause", [...when, ["", (row) => may("operator") && button("Explain", () => explain(row))]], report.downtime.filter((row) => !row.cause)),
  ];
}

function show() {
  const forms = { PDF: "pdf", Workbook: "xlsx", JSON: "json", "Audit bundle": "zip" };
  fill(downloads, Object.entries(forms).map(([label, format]) => link(label, "/report", { ...span(), format })), may("engineer") && button("Issue…", issue));
  fill(outline, el("p.panel", {}, el("progress"), " Working the report out…"));
  load(outline, async () => showOutline(await get("/report", { ...span(), format: "outline" })));
}

function showIssued() {
  pagedTable(issued, "/entries", { kind: "report", order: "newest" }, [
    ["Period", ({ details }) => `${details.first_day} to ${details.last_day}`], ["Issued", (entry) => `${siteTime(entry.time)} by ${entry.who}`], ["Why", (entry) => entry.why, "prose"],
    ["", (entry) => el("div.row", {}, Object.keys(entry.details.sha256).map((format) => link(format, `/reports/${entry.number}`, { format })))],
  ], "None has been issued.");
}

fill(main, heading("h1", "Semiannual report", may("engineer") && button("Import recorder files", importFiles)),
  el("form.panel.row", { onsubmit: (event) => { event.preventDefault(); show(); } },
    el("label", {}, "First day", inputs.from), el("label", {}, "Last day", inputs.to), el("button", {}, "Show"), downloads),
  outline, heading("h2", "Issued reports"), issued);
show();
showIssued();
watch();
