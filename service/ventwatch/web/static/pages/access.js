import { post } from "../lib/api.js";
import { button, el, fill, heading } from "../lib/dom.js";
import { siteTime, words } from "../lib/format.js";
import { openForm, schemaOf } from "../components/forms.js";
import { pagedTable, panel } from "../components/tables.js";
import { main, watch } from "../components/shell.js";

const list = panel();
const form = (title, schema, path, shown = () => {}) => async () =>
  openForm({ title, schema: await schemaOf(schema), save: async (body) => { const answer = await post(path, body); show(); return shown(answer); } });

function remove({ kind, name }) {
  openForm({
    title: `Remove the ${kind} ${name}?`, schema: { properties: {} }, saveLabel: "Remove",
    save: () => post("/accounts/remove", { kind, name }).then(() => { show(); }),
  });
}

function show() {
  pagedTable(list, "/accounts", {}, [
    ["Name", (row) => row.name], ["Kind", (row) => words(row.kind)], ["Role", (row) => words(row.role)], ["Since", (row) => siteTime(row.created)],
    ["", (row) => button("Remove", () => remove(row), { ariaLabel: `Remove ${row.name}` })],
  ]);
}

fill(main, heading("h1", "Access",
  button("Add or reset a user", form("Add or reset a user", "NewUser", "/accounts/users")),
  button("Create a token", form("Create a token", "NewToken", "/accounts/tokens", ({ token }) => el("p", {}, "Copy it now; it cannot be shown again: ", el("code", {}, token))))), list);
show();
watch();
