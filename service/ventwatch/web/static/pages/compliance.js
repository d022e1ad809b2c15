import { apiAddress, get, may, post, upload } from "../lib/api.js";
import { amount, showDocument, showWorking } from "../components/documents.js";
import { badge, button, el, fill, heading, load, table } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { filePicker, openForm, schemaOf } from "../components/forms.js";
import { pagedTable, panel } from "../components/tables.js";
import { main, watch } from "../components/shell.js";

const CALCULATIONS = { test: ["Performance test", "ControlTest"], stack: ["Stack runs", "Stack"], month: ["Month", "Month"], inventory: ["Emission inventory", "Inventory"] };
const due = panel(), facilities = el("div");
const MONTH_COLUMNS = [
  ["Month", (month) => `${month.first_day} to ${month.last_day}`, "time"], ["VOC used", (month) => amount(month.voc_kg, "kg"), "number"],
  ["Value", (month) => amount(month.value, month.unit), "number"],
  ["Limit", (month) => `${month.standard === "reduction" ? "≥" : "≤"} ${amount(month.limit, month.unit)}`, "number"],
  ["Result", (month) => [month.complies === false ? badge("Exceeds", "high") : words(month.status), month.notes.map((note) => el("div.soft", {}, note))], "prose"],
];
const showMonths = ({ months }) => [
  table([["Facility", (month) => month.facility], ...MONTH_COLUMNS], months, "Nothing would change."), months.length === 1 && showWorking({ ...months[0], notes: [] })];

async function enterMonth(facility) {
  const path = `/facilities/${encodeURIComponent(facility.id)}/months`;
  openForm({
    title: `Enter a month of ${facility.name}`, schema: await schemaOf("NewMonth", ["day", "count"]), initial: { materials: [{}] }, saveLabel: "Enter it", previewLabel: "Work it out",
    preview: async (body) => showMonths(await post(path, { materials: [], ...body }, { preview: true })),
    save: (body) => post(path, { materials: [], ...body }).then(() => { show(); }),
  });
}

async function uploadMonths() {
  const picker = filePicker("Spreadsheet, as CSV or xlsx"), schema = await schemaOf("Reasoned");
  schema.properties.decimal = { enum: ["point", "comma"], label: "Decimal mark", description: "Only if it asks" };
  const send = (body, preview) => upload("/months", picker.files()[0], { ...body, name: picker.files()[0].name, preview });
  openForm({
    title: "Months from a spreadsheet", extra: picker.node, schema, saveLabel: "Enter them", previewLabel: "Work them out",
    intro: "One row for each material, with the columns facility, day, material, litres or gallons, grams_per_litre or pounds_per_gallon, voc_fraction or voc_percent, and where needed share, count, recovered_litres and recovered_grams_per_litre.",
    preview: async (body) => showMonths(await send(body, true)), save: (body) => send(body, false).then(() => { show(); }),
  });
}

async function recordFormulation(facility) {
  openForm({
    title: `Formulation data of ${facility.name}`, schema: await schemaOf("NewFormulationEvent"),
    save: (body) => post(`/facilities/${encodeURIComponent(facility.id)}/formulation`, body).then(() => { show(); }),
  });
}

function showFacility(facility) {
  const obstacles = facility.obstacles_to_use;
  return el("section.panel.scrolls", { ariaLabel: facility.name },
    heading("h3", facility.name, may("engineer") && [facility.low_voc && button("Formulation data", () => recordFormulation(facility)), button("Enter a month", () => enterMonth(facility))]),
    el("div.soft", {}, `${facility.id} · ${facility.operation} · ${facility.standard} standard · ${facility.devices.join(", ") || "no control device"}`),
    el("div.scrolls.tall", {}, table([...MONTH_COLUMNS, ["Working", (month) => el("a", { href: apiAddress(`/entries/${month.entry}/report.pdf`) }, "PDF")]], facility.months, "No month is on record.")),
    obstacles && el("p.soft", {}, obstacles.length ? `It cannot move to the use limit yet: ${obstacles.join("; ")}.` : "It may move to the use limit."));
}

function show() {
  pagedTable(due, "/duties", {}, [
    ["Due", (duty) => [duty.due, duty.overdue && [" ", badge("Overdue", "medium")]], "time"], ["For", (duty) => duty.subject], ["What", (duty) => duty.what, "prose"],
  ]);
  load(facilities, async () => {
    const { items } = await get("/facilities");
    return items.length ? items.map(showFacility) : el("p.panel", {}, "The plant file declares no affected facility.");
  });
}

const calculators = Object.entries(CALCULATIONS).map(([kind, [title, schema]]) => button(title, async () => openForm({
  title, intro: "Nothing is stored.", schema: await schemaOf(schema, ["operation", "standard", "days"]), previewLabel: "Work it out",
  preview: async (body) => showDocument(await post(`/calc/${kind}`, kind === "month" ? { materials: [], ...body } : body, { format: "document" })),
})));
fill(main, heading("h1", "What is due"), due, heading("h2", "Affected facilities", may("engineer") && button("Months from a spreadsheet", uploadMonths)), facilities,
  heading("h2", "Calculators"), el("div.panel.row", {}, calculators));
show();
watch();
