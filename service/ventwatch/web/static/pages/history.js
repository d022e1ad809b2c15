import { get } from "../lib/api.js";
import { el, fill, heading, load } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { entryColumns } from "../components/late-facts.js";
import { pagedTable, panel } from "../components/tables.js";
import { main, watch } from "../components/shell.js";

const KINDS = ["test", "exclusion", "import", "month", "formulation", "note", "downtime", "report", "void", "shutdown", "settings", "backdating", "site", "clock", "timeline", "incident", "access"];
const list = panel(), seal = el("p.soft");
const kind = el("select", { onchange: show }, el("option", { value: "" }, "All"), KINDS.map((value) => el("option", { value }, words(value))));

function show() {
  pagedTable(list, "/entries", { order: "newest", kind: kind.value }, entryColumns(show));
  load(seal, async () => ["Head of the record's hash chain: ", el("code", {}, (await get("/seal")).head)]);
}

fill(main, heading("h1", "History", el("label", {}, "Kind", kind)), list, seal, el("p", {}, el("a", { href: "/docs" }, "API reference")));
show();
watch();
