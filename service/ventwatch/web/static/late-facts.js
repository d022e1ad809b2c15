// Forms for tests, exclusions and voids. Each shows what it would change before it is entered.
import { devicePath, may, post } from "./api.js";
import { button, el, table } from "./dom.js";
import { FIGURES } from "./excursion-table.js";
import { exact, quantity, siteTime, symbol, words } from "./format.js";
import { openForm, schemaOf } from "./forms.js";

export function showChanges({ superseded, added }) {
  if (!superseded.length && !added.length) return el("p", {}, el("strong", {}, "No excursion would change."));
  const columns = [...FIGURES, ["Test", (row) => row.test]];
  return [["superseded", superseded], ["added", added]].map(([fate, rows]) =>
    [el("h3", {}, `${rows.length} excursion(s) would be ${fate}`), rows.length > 0 && table(columns, rows.slice(0, 50))]);
}

export function factForm(title, path, schema, done, initial) {
  openForm({
    title, schema, initial, saveLabel: "Enter it",
    preview: async (body) => showChanges(await post(path, body, { preview: true })),
    save: (body) => post(path, body).then(() => { done(); }),
  });
}

export async function enterTest(device, done) {
  const schema = await schemaOf("NewTest"), measured = Object.entries(device.channels).filter(([role]) => role !== "operating");
  const averages = Object.fromEntries(measured.map(([role, { unit }]) => [role, { type: "number", label: `${words(role)}, ${symbol(unit)}` }]));
  const { why, id, ended, passed } = schema.properties;
  schema.properties = { id, ended, passed, averages: { label: "Averages during the test", properties: averages }, why };
  schema.required.push("averages");
  factForm(`Enter a test of ${device.name}`, `${devicePath(device.id)}/tests`, schema, done, { passed: true });
}

export async function enterExclusion(device, done, initial) {
  const schema = await schemaOf("NewExclusion"), { why, ...rest } = schema.properties;
  factForm(`Exclude time from ${device.name}`, `${devicePath(device.id)}/exclusions`, { ...schema, properties: { ...rest, why } }, done, initial);
}

const span = (details) => `${siteTime(details.start)} to ${siteTime(details.end)}`;
const DESCRIPTIONS = {
  test: (d) => `Test ${d.id} ${d.passed ? "passed" : "failed"}, ended ${siteTime(d.ended)}. ${Object.entries(d.averages)
    .map(([role, byUnit]) => `${words(role)} ${Object.entries(byUnit).map(([unit, value]) => quantity(value, unit)).join(" = ")}`).join(", ")}`,
  exclusion: (d) => `${words(d.kind)}, ${span(d)}`,
  import: (d) => `${d.files.map((file) => `${file.name} (${exact(file.rows)} rows)`).join(", ")}, ${span(d)}`,
  note: (d) => `${words(d.category)}: ${d.cause}. Action: ${d.corrective_action}`,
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
    ["What", (entry) => [entry.device && `${entry.device}: `, describeEntry(entry)], "prose"],
    ["Entered", (entry) => `${siteTime(entry.time)} by ${entry.who}`, "time"],
    ["Why", (entry) => entry.why, "prose"],
    ["", (entry) => (entry.replaced_by ? el("span.soft", {}, `Replaced by ${entry.replaced_by}`)
      : may("engineer") && entry.voidable && button("Void", () => voidIt(entry), { ariaLabel: `Void entry ${entry.number}` }))],
  ];
}
