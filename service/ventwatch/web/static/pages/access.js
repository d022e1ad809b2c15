// Users and tokens.
/** @import { Account, Token } from "../lib/answers.d.ts" */
/** @import { Column } from "../components/tables.js" */
import { openForm } from "../components/forms/dialog.js";
import { main, watch } from "../components/shell.js";
import { pagedTable, panel } from "../components/tables.js";
import { post } from "../lib/api.js";
import { button, el, fill, heading } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { schemaOf } from "../lib/schemas.js";
import { siteTime } from "../lib/time.js";

/** @type {Column<Account>[]} */
const COLUMNS = [
  ["Name", (row) => row.name],
  ["Kind", (row) => words(row.kind)],
  ["Role", (row) => words(row.role)],
  ["Since", (row) => siteTime(row.created)],
  ["", (row) => button("Remove", () => remove(row), { ariaLabel: `Remove ${row.name}` })],
];

const list = panel();

function showAccounts() {
  pagedTable(list, "/accounts", {}, COLUMNS);
}

async function setUser() {
  openForm({
    title: "Add or reset a user",
    schema: await schemaOf("NewUser"),
    async save(body) {
      await post("/accounts/users", body);
      showAccounts();
    },
  });
}

async function createToken() {
  openForm({
    title: "Create a token",
    schema: await schemaOf("NewToken"),
    async save(body) {
      /** @type {Token} */
      const { token } = await post("/accounts/tokens", body);
      showAccounts();
      return el("p", {}, "Copy it now; it cannot be shown again: ", el("code", {}, token));
    },
  });
}

/** @param {Account} account */
function remove({ kind, name }) {
  openForm({
    title: `Remove the ${kind} ${name}?`,
    schema: { properties: {} },
    saveLabel: "Remove",
    async save() {
      await post("/accounts/remove", { kind, name });
      showAccounts();
    },
  });
}

const controls = [button("Add or reset a user", setUser), button("Create a token", createToken)];
fill(main, heading("h1", "Access", controls), list);
showAccounts();
watch();
