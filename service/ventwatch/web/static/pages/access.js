// Users and tokens.
/** @import { AccountRow } from "../lib/answers.d.ts" */
/** @import { FormValues } from "../components/forms/fields.js" */
/** @import { Column } from "../components/tables.js" */
import { openForm } from "../components/forms/dialog.js";
import { main, watch } from "../components/shell.js";
import { pagedTable, panel } from "../components/tables.js";
import { getAll, post } from "../lib/api.js";
import { button, el, fill, heading, load } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { schemaOf } from "../lib/schemas.js";
import { siteTime } from "../lib/time.js";

/** @type {Column<AccountRow>[]} */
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
  const schema = await schemaOf("NewUser");
  const { replace: _, ...properties } = schema.properties ?? {};
  openForm({
    title: "Add or reset a user",
    schema: { ...schema, properties },
    async save(body) {
      const old = await userNamed(String(body.name ?? "").trim());
      if (old) return askToReplace(old, body);
      await post("/accounts/users", { ...body, replace: false });
      showAccounts();
    },
  });
}

/**
 * Names ignore case, but an older record may have two that differ only in that.
 * @param {string} name
 */
async function userNamed(name) {
  const accounts = await getAll("/accounts", {});
  const alike = accounts.filter((one) => one.kind === "user" && folded(one.name) === folded(name));
  return alike.find((one) => one.name === name) ?? alike[0];
}

/**
 * As the server compares names. Upper case makes ß and ss the same.
 * @param {string} name
 */
function folded(name) {
  return name.normalize("NFKC").toLowerCase().toUpperCase();
}

/**
 * @param {AccountRow} old
 * @param {FormValues} body
 */
function askToReplace(old, body) {
  const outcome = el("div");
  const question = el(
    "p",
    {},
    `Nothing has been saved yet. There is already a user ${old.name}, with the role ${old.role}. `,
    `Replacing them sets this password and the role ${body.role}, and signs them out.`,
  );
  const confirm = button(`Replace ${old.name}`, () =>
    load(outcome, async () => {
      await post("/accounts/users", { ...body, replace: true });
      showAccounts();
      question.remove();
      confirm.remove();
      return el("p", {}, `${old.name} was replaced.`);
    }));
  return [question, confirm, outcome];
}

async function createToken() {
  openForm({
    title: "Create a token",
    schema: await schemaOf("NewToken"),
    async save(body) {
      const { token } = await post("/accounts/tokens", body);
      showAccounts();
      return el("p", {}, "Copy it now; it cannot be shown again: ", el("code", {}, token));
    },
  });
}

/** @param {AccountRow} account */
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
