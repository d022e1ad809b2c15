// A form that changes the materials or the usage. It shows what it would add, and which results would change.
/** @import { AddedAmount, BooksChange } from "../../lib/answers.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Done } from "../entries/late-facts.js" */
/** @import { Form } from "../forms/dialog.js" */
/** @import { FormValues } from "../forms/fields.js" */
/** @import { Column } from "../tables.js" */
import { el, messageOf } from "../../lib/dom.js";
import { counted, exact, words } from "../../lib/format.js";
import { facilityName } from "../../lib/names.js";
import { showWarnings } from "../documents.js";
import { openForm } from "../forms/dialog.js";
import { table } from "../tables.js";
import { monthName } from "./wording.js";

const MOST_SHOWN = 200;

/** @type {Column<AddedAmount>[]} */
const ADDED_COLUMNS = [
  ["Month", (added) => monthName(added.month), "time"],
  ["Facility", (added) => facilityName(added.facility), "prose"],
  ["Kind", (added) => added.kind, "prose"],
  ["Material", (added) => added.material, "prose"],
  ["Amount", (added) => `${exact(added.amount)} ${added.unit}`, "number"],
  ["Rows", (added) => added.rows, "number"],
];

/**
 * @typedef {object} BooksForm
 * @property {(body: FormValues, preview: boolean) => Promise<BooksChange>} send
 * @property {Done} done
 * @property {(change: BooksChange) => Content} [show] In place of the usual preview.
 */

/** @param {BooksForm & Omit<Form, "preview" | "save">} form */
export function openBooksForm({ send, done, show = showChange, ...form }) {
  let canSave = false;
  openForm({
    saveLabel: "Save entry",
    ...form,
    canSave: () => canSave,
    async preview(body) {
      const change = await send(body, true).catch(reworded);
      canSave = !change.refusal && !change.changes_nothing;
      return show(change);
    },
    async save(body) {
      await send(body, false).catch(reworded);
      done();
    },
  });
}

/**
 * The server words its questions about a file for someone who types a command.
 * @param {unknown} error
 * @returns {never}
 */
function reworded(error) {
  const message = messageOf(error)
    .replace(/give --date-order \w+( or --date-order \w+)*/, "choose the order of dates above")
    .replace("give --decimal point or comma", "choose the decimal mark above");
  throw new Error(message);
}

/**
 * @param {BooksChange} change
 * @param {Content} [offers] Other ways to enter it.
 */
export function showChange(change, offers) {
  const { refusal, warnings, added, replacements } = change;
  if (refusal) return [el("p.problem", {}, `${words(refusal)}.`), showWarnings(warnings), offers];
  const more = added.length > MOST_SHOWN && el("p.soft", {}, `The first ${MOST_SHOWN} sums are shown.`);
  return [
    el("p", {}, el("strong", {}, summaryOf(change))),
    showWarnings(warnings),
    offers,
    showVerdicts(change),
    listOf("Data sheets", change.materials),
    added.length > 0 && [el("h3", {}, "What it adds"), table(ADDED_COLUMNS, added.slice(0, MOST_SHOWN)), more],
    listOf("What it replaces", replacements),
  ];
}

/** @param {BooksChange} change */
function summaryOf({ changes_nothing: changesNothing, rows, materials, passed_over: passedOver, replacements }) {
  const sentences = [
    changesNothing && "Nothing would change.",
    rows > 0 && `${counted(rows, "row")} would be ${replacements.length ? "entered" : "added"}.`,
    replacements.length > 0 && "Some of what is on record would be replaced or voided.",
    materials.length > 0 && `${counted(materials.length, "data sheet")} would be entered.`,
    passedOver > 0 && `${counted(passedOver, "is", "are")} on record already, and would be passed over.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

/** @param {BooksChange} change */
export function showVerdicts({ verdicts, changes_nothing: changesNothing }) {
  if (verdicts.length) return listOf("Results that would change", verdicts);
  return !changesNothing && el("p", {}, "No result would change.");
}

/**
 * @param {string} title
 * @param {string[]} items
 */
export function listOf(title, items) {
  return items.length > 0 && [el("h3", {}, title), el("ul.sentences", {}, items.map((item) => el("li", {}, item)))];
}
