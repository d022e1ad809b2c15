// Forms that say what a file's own columns, part numbers and units stand for. Each is asked once.
/** @import { Questions, UnknownColumns, UnknownName, UnknownPack } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Controls } from "../forms/dialog.js" */
/** @import { FormValues } from "../forms/fields.js" */
import { post } from "../../lib/api.js";
import { button, el, messageOf } from "../../lib/dom.js";
import { counted, words } from "../../lib/format.js";
import { openForm } from "../forms/dialog.js";
import { choice, number } from "../setup/table-form.js";

/** @typedef {{facilities: Record<string, string>, materials: string[]}} Choices */
/** @typedef {Pick<UnknownName, "of" | "written"> & Partial<UnknownName>} Name */
/** @typedef {Pick<UnknownPack, "material" | "written"> & Partial<UnknownPack>} Pack */
/** @typedef {Name & {means: string | null}} KnownName */
/** @typedef {Pack & {amount: number, unit: string}} KnownPack */

// No material or facility can have this name, since it begins with a space.
const LEAVE_OUT = " leave out";
const UNITS = { lb: "lb", gal: "gal", kg: "kg", L: "L" };
const ROW_MEANINGS = { purchases: "Purchases or deliveries", use: "What was used on each date" };
const SAVE_LABEL = "Remember and go on";

/**
 * Its columns are asked first. The file is then read again, for its names and units.
 * @param {string} fileName
 * @param {Questions} questions
 * @param {Choices} choices
 * @param {() => unknown} readAgain
 */
export function matchFile(fileName, questions, choices, readAgain) {
  const { columns } = questions;
  const form = columns ? columnsForm(columns, choices) : namesForm(questions, choices);
  openForm({
    ...form,
    title: `Match the ${columns ? "columns" : "names"} of ${fileName}`,
    hasNoDraft: true,
    saveLabel: SAVE_LABEL,
    async save(values) {
      await post("/usage/matches", { ...form.matchesOf(values), why: `To read ${fileName}` }).catch(reworded);
    },
    afterSaving: readAgain,
  });
}

/**
 * The names and units of an earlier matching, to be put right. The later match takes the earlier one's place.
 * @param {{names?: KnownName[], packs?: KnownPack[]}} matches
 * @param {Choices} choices
 * @param {() => unknown} done
 */
export function changeMatches({ names = [], packs = [] }, choices, done) {
  const form = namesForm({ names, packs }, choices);
  openForm({
    ...form,
    title: "Change remembered matches",
    intro: "This changes no row on record. To put those right, upload the file again and let it replace its months.",
    initial: Object.fromEntries([
      ...names.map(({ means }, index) => [`name${index}`, means ?? LEAVE_OUT]),
      ...packs.map(({ amount, unit }, index) => [`pack${index}`, { amount, unit }]),
    ]),
    hasNoDraft: true,
    saveLabel: "Remember",
    async save(values) {
      await post("/usage/matches", { ...form.matchesOf(values), why: "To put a match right" }).catch(reworded);
    },
    afterSaving: done,
  });
}

/**
 * The server names a place in the request, which this form does not have.
 * @param {unknown} error
 * @returns {never}
 */
function reworded(error) {
  throw new Error(words(messageOf(error).replace(/^\w+\[\d+\][\w.]*: (missing; )?/, "")));
}

/**
 * @param {UnknownColumns} unknown
 * @param {Choices} choices
 */
function columnsForm({ headers, examples, guesses }, { facilities }) {
  const labels = headers.map((header, index) => [header, examples[index] ? `${header}: ${examples[index]}` : header]);

  /**
   * @param {string} title
   * @param {string} [hint]
   * @returns {Schema}
   */
  const column = (title, hint) => ({ title, hint, enum: headers, labels: Object.fromEntries(labels) });
  /** @type {Record<string, Schema>} */
  const properties = {
    date: column("Date"),
    material: column("Material or part number"),
    amount: column("Amount used or bought"),
    unit: column("Unit", "Leave it empty if no column has it"),
    only_unit: { ...choice("Unit of every row", UNITS), isShown: (values) => !values.unit },
    facility: column("Facility or cost center", "Leave it empty if no column has it"),
    only_facility: { ...choice("Facility of every row", facilities), isShown: (values) => !values.facility },
    meaning: choice("Its rows are", ROW_MEANINGS, "A purchase counts for its whole month, and not for its day"),
    opening: column("Opening stock", "Only if the file has stocks"),
    closing: column("Closing stock", "Only if the file has stocks"),
    kind: column("Kind of row", "Only if a column says used, waste and so on"),
  };

  /** @param {FormValues} values */
  function matchesOf({ only_unit: unit, only_facility: facility, meaning, ...columns }) {
    return { columns: [{ columns, unit, facility, purchases: meaning === "purchases" }] };
  }

  return {
    intro: "Say which column has what. Each is shown with its first value. " +
      "Those that are filled in are guesses, so check them. Nothing is counted until you have seen the preview.",
    schema: { properties, required: ["date", "material", "only_unit", "only_facility", "meaning"] },
    initial: guesses,
    matchesOf,
  };
}

/**
 * @param {{names: Name[], packs: Pack[]}} questions
 * @param {Choices} choices
 */
function namesForm({ names, packs }, choices) {
  const properties = Object.fromEntries([
    ...names.map((name, index) => [`name${index}`, nameField(name, choices)]),
    ...packs.map((pack, index) => [`pack${index}`, packField(pack, names)]),
  ]);

  /** @param {FormValues} values */
  function matchesOf(values) {
    const named = names.map(({ of, written }, index) => {
      const means = values[`name${index}`];
      return { of, written, means: means === LEAVE_OUT ? null : means };
    });
    const sized = packs.flatMap(({ material, written }, index) => {
      const size = values[`pack${index}`];
      return size ? [{ material, written, ...size }] : [];
    });
    return { names: named, packs: sized };
  }

  return {
    intro: "Say what each of the file's own names stands for. Leave out what is no cement, spray or solvent, such " +
      "as gloves. If a material is not in the list, cancel and add it under Materials first.",
    schema: { properties, required: Object.keys(properties) },
    initial: Object.fromEntries(names.map(({ guess }, index) => [`name${index}`, guess])),
    tools: (/** @type {Controls} */ controls) => leaveOutButton(names, controls),
    matchesOf,
  };
}

/**
 * @param {Name} name
 * @param {Choices} choices
 * @returns {Schema}
 */
function nameField({ of, written, rows, first_row: firstRow, note, guess }, { facilities, materials }) {
  const known = of === "facility" ? facilities : Object.fromEntries(materials.map((name) => [name, name]));
  const where = rows ? `${counted(rows, "row")}, from row ${firstRow}${note && `: ${note}`}` : "";
  const hint = guess ? `This is a guess, so check it. ${where}` : where;
  return choice(`${words(of)} “${written}”`, { ...known, [LEAVE_OUT]: "Leave its rows out" }, hint);
}

/**
 * @param {Pack} pack
 * @param {Name[]} names
 * @returns {Schema}
 */
function packField({ material, written, rows, first_row: firstRow }, names) {
  const index = names.findIndex((name) => name.of === "material" && name.written === material);
  return {
    title: `One “${written}” of “${material}”`,
    hint: rows ? `${counted(rows, "row")}, from row ${firstRow}` : "",
    properties: { amount: number("Holds"), unit: choice("Unit", UNITS) },
    required: ["amount", "unit"],
    isShown: (values) => values[`name${index}`] !== LEAVE_OUT,
  };
}

/**
 * A purchasing export can have hundreds of parts that are no solvent.
 * @param {Name[]} names
 * @param {Controls} controls
 */
function leaveOutButton(names, controls) {
  const keys = names.flatMap(({ of }, index) => of === "material" ? [`name${index}`] : []);
  const leftOut = Object.fromEntries(keys.map((key) => [key, LEAVE_OUT]));
  const leaveOut = () => controls.show({ ...leftOut, ...controls.read() });
  return keys.length > 1 && el("p", {}, button("Leave out every material that is still empty", leaveOut));
}
