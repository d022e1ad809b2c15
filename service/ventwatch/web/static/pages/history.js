// Everything that was ever entered, with who, when and why.
/** @import { EntryRow } from "../lib/answers.d.ts" */
import { entryColumns } from "../components/entries/entry-table.js";
import { askedSpan, dayFilters, deviceFilter, Filters } from "../components/filters.js";
import { reloadWhenPlantChanges } from "../components/plant-changes.js";
import { main, watch } from "../components/shell.js";
import { pagedTable, panel } from "../components/tables.js";
import { el, fill, heading, link, select } from "../lib/dom.js";
import { asked } from "../lib/page-query.js";

/** @type {[EntryRow["kind"] | `${EntryRow["kind"]},${string}`, string][]} */
const KINDS = [
  ["test", "Performance tests"],
  ["exclusion", "Calibrations and exclusions"],
  ["note,downtime", "Causes"],
  ["notice", "Notices to the agency"],
  ["log", "Shift log"],
  ["shutdown", "Confirmed shutdowns"],
  ["month,formulation", "Months and formulations"],
  ["import", "Imports"],
  ["attachment", "Attachments"],
  ["report", "Issued reports"],
  ["settings,site,backdating", "Settings"],
  ["void", "Voids"],
  ["clock,undated,set_aside,clock_choice", "The clock"],
  ["incident", "Trouble with the service"],
  ["access", "Users and tokens"],
];

const list = panel();
const kindFilter = { name: "kind", label: "Kind", input: select([["", "All"], ...KINDS]) };
const filters = new Filters([kindFilter, deviceFilter(), ...dayFilters()], [list], refresh);

function refresh() {
  const parameters = { order: "newest", kind: asked("kind"), device: asked("device"), ...askedSpan() };
  pagedTable(list, "/entries", parameters, entryColumns(refresh), "Nothing that matches was entered.");
}

fill(main, heading("h1", "History"), filters.node, list, el("p", {}, link("/docs", "API reference")));
filters.start();
reloadWhenPlantChanges();
watch();
