// What is due, the affected facilities' months, and the calculators.
/** @import { BreachRow, FacilityView, PostRoutes, RequestModel } from "../lib/answers.d.ts" */
import { showDocument, showWarnings } from "../components/documents.js";
import { DUE_COLUMNS } from "../components/due/due-table.js";
import { emissionsLink } from "../components/emissions/wording.js";
import { enterMonth, recordFormulation, uploadMonths, withMaterials } from "../components/entries/facility-forms.js";
import { openForm } from "../components/forms/dialog.js";
import { recordedMonths } from "../components/entries/month-table.js";
import { planFacilityTest } from "../components/entries/planned-tests.js";
import { reloadWhenPlantChanges } from "../components/plant-changes.js";
import { main, watch } from "../components/shell.js";
import { hasMorePagesShown, loading, pagedTable } from "../components/tables.js";
import { address, getAll, may, post } from "../lib/api.js";
import { button, el, fill, heading, link, load } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { deviceName } from "../lib/names.js";
import { every } from "../lib/repeat.js";
import { schemaOf } from "../lib/schemas.js";

/** @typedef {{route: keyof PostRoutes & `/calc/${string}`, title: string, schemaName: RequestModel}} Calculator */

const REFRESH_SECONDS = 300;

/** @type {Calculator[]} */
const CALCULATORS = [
  { route: "/calc/test", title: "Performance test", schemaName: "ControlTest" },
  { route: "/calc/stack", title: "Stack test", schemaName: "Stack" },
  { route: "/calc/opacity", title: "Opacity", schemaName: "Opacity" },
  { route: "/calc/sizing", title: "Particle sizing", schemaName: "Sizing" },
  { route: "/calc/month", title: "Month", schemaName: "Month" },
  { route: "/calc/inventory", title: "Emission inventory", schemaName: "Inventory" },
];

const duties = el("div.panel.scrolls.tall", {}, loading());
const facilities = el("div");

function showDuties() {
  return pagedTable(duties, "/duties", {}, DUE_COLUMNS);
}

function refresh() {
  showDuties();
  load(facilities, facilityPanels);
}

async function facilityPanels() {
  const [items, breaches] = await Promise.all([getAll("/facilities", {}), getAll("/breaches", { kind: "month" })]);
  if (!items.length) return el("p.panel", {}, "The plant file declares no affected facility.");
  return items.map((facility) => facilityPanel(facility, breaches));
}

/**
 * @param {FacilityView} facility
 * @param {BreachRow[]} breaches The months that are over their limits.
 */
function facilityPanel(facility, breaches) {
  const controls = may("engineer") && [
    facility.low_voc && button("Formulation data", () => recordFormulation(facility, refresh)),
    button("Plan a test", () => planFacilityTest(facility, refresh)),
    button("Enter a month", () => enterMonth(facility, refresh)),
  ];
  const devices = facility.devices.map(deviceName).join(", ") || "no control device";
  return el("div.panel", {}, [
    heading("h3", facility.name, controls),
    el("div.soft", {}, `${words(facility.terms)} · ${devices}`),
    showWarnings(facility.warnings),
    el("div.scrolls.tall", {}, recordedMonths(facility.months, breaches)),
    useLimitNote(facility),
  ]);
}

/** @param {FacilityView} facility */
function useLimitNote({ obstacles_to_use: obstacles }) {
  if (!obstacles) return null;
  if (!obstacles.length) return el("p.soft", {}, "This facility may move to the VOC use limit.");
  return el("p.soft", {}, `This facility cannot move to the VOC use limit yet: ${obstacles.join("; ")}.`);
}

/** @param {Calculator} calculator */
async function openCalculator({ route, title, schemaName }) {
  openForm({
    title,
    intro: "This calculator saves nothing to the record.",
    schema: await schemaOf(schemaName, ["operation", "standard", "days"]),
    previewLabel: "Calculate",
    async preview(body) {
      const figures = route === "/calc/month" ? withMaterials(body) : body;
      const result = await post(route, figures, { format: "document" });
      if (!("blocks" in result)) throw new Error("The server's answer could not be read.");
      return showDocument(result);
    },
  });
}

const uploadButton = may("engineer") && button("Months from a spreadsheet", () => uploadMonths(refresh));
const calculatorButtons = CALCULATORS.map((calculator) => button(calculator.title, () => openCalculator(calculator)));
fill(main, [
  heading("h1", "What is due", link(address("/due"), "The calendar, and how each was done last time")),
  duties,
  heading("h2", "Affected facilities", uploadButton),
  el("p.soft", {}, [
    "These months come from the rows of usage on the ",
    emissionsLink({ view: "usage" }, "Emissions page"),
    ", so nothing is typed twice. A month can still be entered whole here, but its HAP is then unknown.",
  ]),
  facilities,
  heading("h2", "Calculators"),
  el("div.panel.row", {}, calculatorButtons),
]);
load(facilities, facilityPanels);
// A duty becomes overdue with no entry being made.
every(REFRESH_SECONDS, () => hasMorePagesShown(duties) || showDuties());
reloadWhenPlantChanges();
watch();
