// Forms for tests, exclusions and voids. Each shows what it would change before it is entered.
import { apiAddress, devicePath, may, post } from "../lib/api.js";
import { showCriteria, showWorking } from "./documents.js";
import { button, el, table } from "../lib/dom.js";
import { FIGURES } from "./excursion-table.js";
import { exact, quantity, siteTime, symbol, words } from "../lib/format.js";
import { openForm, schemaOf } from "./forms.js";

// What a test from its runs, or a calibration, comes to.
function showVerdict({ details }) {
  const result = details.calculation?.result ?? details.calibration;
  return result && [el("h3", {}, result.passed ? "It passed" : "It failed"), showCriteria(result.criteria),
    details.averages && el("p", {}, DESCRIPTIONS.test(details)), result.working && showWorking(result)];
}

export function showChanges({ superseded, added }) {
  if (!superseded.length && !added.length) return el("p", {}, el("strong", {}, "No excursion would change."));
  const columns = [...FIGURES, ["Test", (row) => row.test]];
  return [["superseded", superseded], ["added", added]].map(([fate, rows]) =>
    [el("h3", {}, `${rows.length} excursion(s) would be ${fate}`), rows.length > 0 && table(columns, rows.slice(0, 50))]);
}

export function factForm(title, path, schema, done, initial) {
  openForm({
    title, schema, initial, saveLabel: "Enter it",
    preview: async (body) => {
      const changes = await post(path, body, { preview: true });
      const warnings = changes.warnings.map((text) => el("p", {}, el("strong", {}, "Warning: "), text));
      return [showVerdict(changes.entries.at(-1)), warnings, showChanges(changes)];
    },
    save: (body) => post(path, body).then(() => { done(); }),
  });
}

export async function enterTest(device, done) {
  const schema = await schemaOf("NewTest"), measured = Object.entries(device.channels).filter(([role]) => role !== "operating");
  const averages = Object.fromEntries(measured.map(([role, { unit }]) => [role, { type: "number", label: `${words(role)}, ${symbol(unit)}` }]));
  const { why, id, ended, passed, overall_reduction } = schema.properties;
  schema.properties = { id, ended, passed, overall_reduction, averages: { label: "Averages during the test", properties: averages }, why };
  schema.required.push("averages");
  factForm(`Enter a test of ${device.name}`, `${devicePath(device.id)}/tests`, schema, done, { passed: true });
}

export async function enterExclusion(device, done, initial) {
  factForm(`Exclude time from ${device.name}`, `${devicePath(device.id)}/exclusions`, await schemaOf("NewExclusion"), done, initial);
}

export async function confirmShutdown(device, done, initial) {
  factForm(`Confirm that ${device.name} was, or will be, idle`, `${devicePath(device.id)}/shutdowns`, await schemaOf("NewShutdown"), done, initial);
}

export async function backdate(device, done) {
  factForm(`Judge earlier time of ${device.name} on its present settings`, `${devicePath(device.id)}/backdatings`, await schemaOf("NewBackdating"), done);
}

export async function chooseClock(row, done) {
  const schema = await schemaOf("ClockChoice");
  const labels = row.undated ? { later: "The clock that gave a date" } : {
    earlier: `The one before the step, which had reached ${siteTime(row.end)}`,
    later: `The one after the step, which then showed ${siteTime(row.start)}`,
  };
  schema.properties.clock = { enum: Object.keys(labels), labels };
  factForm("Which clock was right?", `/entries/${row.entry}/clock`, schema, done, row.undated ? { clock: "later" } : {});
}

export async function enterRuns(device, done) {
  factForm(`Work out a test of ${device.name}`, `${devicePath(device.id)}/performance-tests`, await schemaOf("NewControlTest", ["id"]), done);
}

export async function enterCalibration(device, done) {
  const schema = await schemaOf("NewCalibration");
  schema.properties.channel = { enum: Object.keys(device.channels).filter((role) => role !== "operating") };
  factForm(`Record a calibration on ${device.name}`, `${devicePath(device.id)}/calibrations`, schema, done);
}

const span = (details) => `${siteTime(details.start)} to ${siteTime(details.end)}`;
const DESCRIPTIONS = {
  test: (d) => `Test ${d.id} ${d.passed ? "passed" : "failed"}, ended ${siteTime(d.ended)}. ${Object.entries(d.averages)
    .map(([role, byUnit]) => `${words(role)} ${Object.entries(byUnit).map(([unit, value]) => quantity(value, unit)).join(" = ")}`).join(", ")}`,
  exclusion: (d) => `${words(d.kind)}${d.channels.length && d.kind !== "run_signal_wrong" ? ` of ${d.channels.join(", ")}` : ""}, ${span(d)}${d.calibration ? `: ${d.calibration.passed ? "passed" : "FAILED"}` : ""}`,
  month: (d) => `${d.facility}: the month from ${d.first_day}`,
  formulation: (d) => `${d.facility}: formulation ${d.event} on ${d.day}`,
  import: (d) => `${d.files.map((file) => `${file.name} (${exact(file.rows)} rows)`).join(", ")}, ${span(d)}`,
  note: (d) => `${words(d.category)}: ${d.cause}. Action: ${d.corrective_action}`,
  downtime: (d) => `${words(d.category)}, ${span(d)}: ${d.cause}. Repair: ${d.repair}`,
  report: (d) => `The report for ${d.first_day} to ${d.last_day} was issued`,
  shutdown: (d) => `Idle from ${span(d)}`,
  backdating: (d) => `The settings of entry ${d.settings} apply from ${Date.parse(d.since) ? siteTime(d.since) : "the start of the record"}`,
  timeline: (d) => ({
    undated: () => "The clock gave no believable date",
    set_aside: () => `The minutes from ${span(d)} were set aside`,
    choice: () => `The ${d.clock} clock's minutes count from ${span(d)}`,
  })[d.event](),
  void: (_, entry) => `Voids entry ${entry.replaces}`,
};

export function describeEntry(entry) {
  return DESCRIPTIONS[entry.kind]?.(entry.details, entry)
    ?? el("details", {}, el("summary", {}, words(entry.kind)), el("code", {}, JSON.stringify(entry.details, null, 1)));
}

export function entryColumns(done) {
  const voidIt = async (entry) => factForm(`Void entry ${entry.number}`, `/entries/${entry.number}/void`, await schemaOf("Reasoned"), done);
  return [
    ["Entry", (entry) => entry.number, "number"],
    ["What", (entry) => [entry.device && `${entry.device}: `, describeEntry(entry), " ",
      (entry.details.calculation || entry.kind === "month") && el("a", { href: apiAddress(`/entries/${entry.number}/report.pdf`) }, "Report")], "prose"],
    ["Entered", (entry) => `${siteTime(entry.time)} by ${entry.who}`, "time"],
    ["Why", (entry) => entry.why, "prose"],
    ["", (entry) => (entry.replaced_by ? el("span.soft", {}, `Replaced by ${entry.replaced_by}`)
      : may("engineer") && entry.voidable && button("Void", () => voidIt(entry), { ariaLabel: `Void entry ${entry.number}` }))],
  ];
}
