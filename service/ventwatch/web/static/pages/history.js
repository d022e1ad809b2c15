// Everything that was ever entered, with who, when and why.
import { entryColumns } from "../components/entries/entry-table.js";
import { askedSpan, dayFilters, deviceFilter, Filters } from "../components/filters.js";
import { reloadWhenPlantChanges } from "../components/plant-changes.js";
import { main, watch } from "../components/shell.js";
import { pagedTable, panel } from "../components/tables.js";
import { settings } from "../lib/api.js";
import { el, fill, heading, link, select } from "../lib/dom.js";
import { asked } from "../lib/page-query.js";

const list = panel();
/** @type {[string, string][]} */
const kinds = settings.entry_kinds.filters.map((filter) => [filter.kinds, filter.label]);
const kindFilter = { name: "kind", label: "Kind", input: select([["", "All"], ...kinds]) };
const filters = new Filters([kindFilter, deviceFilter(), ...dayFilters()], [list], refresh);

function refresh() {
  const parameters = { order: "newest", kind: asked("kind"), device: asked("device"), ...askedSpan() };
  pagedTable(list, "/entries", parameters, entryColumns(refresh), "No entry matches.");
}

fill(main, heading("h1", "History"), filters.node, list, el("p", {}, link("/docs", "API reference")));
filters.start();
reloadWhenPlantChanges();
watch();
