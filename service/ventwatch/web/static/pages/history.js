// Everything that was ever entered, with who, when and why.
/** @import { EntryKind, Seal } from "../lib/answers.d.ts" */
import { entryColumns } from "../components/entry-table.js";
import { main, watch } from "../components/shell.js";
import { pagedTable, panel } from "../components/tables.js";
import { get } from "../lib/api.js";
import { el, fill, heading, link, load } from "../lib/dom.js";
import { words } from "../lib/format.js";

/** @type {EntryKind[]} */
const KINDS = [
  "test",
  "exclusion",
  "import",
  "month",
  "formulation",
  "note",
  "downtime",
  "report",
  "void",
  "shutdown",
  "settings",
  "backdating",
  "site",
  "clock",
  "undated",
  "set_aside",
  "clock_choice",
  "incident",
  "access",
];

const list = panel();
const seal = el("p.soft");
const kindOptions = KINDS.map((kind) => el("option", { value: kind }, words(kind)));
const kindInput = el("select", { onchange: refresh }, el("option", { value: "" }, "All"), kindOptions);

function refresh() {
  pagedTable(list, "/entries", { order: "newest", kind: kindInput.value }, entryColumns(refresh));
  load(seal, sealNote);
}

async function sealNote() {
  /** @type {Seal} */
  const { head } = await get("/seal");
  return ["Head of the record's hash chain: ", el("code", {}, head)];
}

fill(main, [
  heading("h1", "History", el("label", {}, "Kind", kindInput)),
  list,
  seal,
  el("p", {}, link("/docs", "API reference")),
]);
refresh();
watch();
