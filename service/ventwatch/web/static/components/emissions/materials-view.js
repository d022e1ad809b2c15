// The materials, with each revision of their data sheets.
/** @import { DataSheet, Revision } from "../../lib/answers.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
/** @import { Column } from "../tables.js" */
/** @import { Books } from "./books.js" */
import { may } from "../../lib/api.js";
import { button, el, heading } from "../../lib/dom.js";
import { exact } from "../../lib/format.js";
import { showDoubts } from "../documents.js";
import { attachmentLinks, controlsCell } from "../entries/entry-table.js";
import { table } from "../tables.js";
import { materialButtons, reviseMaterial } from "./material-forms.js";

const BASES = {
  method_24: "Method 24",
  method_311: "Method 311",
  formulation: "Formulation",
  data_sheet: "Data sheet",
};

/** @type {Column<Revision>[]} */
const FIGURE_COLUMNS = [
  ["Density", densityCell, "number"],
  ["VOC", ({ sheet }) => [inPercent(sheet.voc_percent), basisNote(sheet.voc_basis)], "number"],
  ["HAP", hapCell, "prose"],
  ["Data sheet", sheetCell, "prose"],
];

/** @param {number} entry */
export function sheetAnchor(entry) {
  return `sheet-${entry}`;
}

/** @param {Revision} revision */
function nameCell({ sheet, entry, warnings }) {
  return [
    el("strong", { id: sheetAnchor(entry.number) }, sheet.material),
    sheet.applies_from && el("div", {}, `From ${sheet.applies_from}`),
    sheet.notes && el("div.soft.typed", {}, sheet.notes),
    showDoubts({ warnings }),
  ];
}

/** @param {string} stated */
function inPercent(stated) {
  return `${stated.replace(/\s*%$/, "")} %`;
}

/** @param {DataSheet["voc_basis"]} basis */
function basisNote(basis) {
  return el("div.soft", {}, basis ? BASES[basis] : "Basis not stated");
}

/** @param {Revision} revision */
function densityCell({ sheet }) {
  if (sheet.pounds_per_gallon) return [`${exact(sheet.pounds_per_gallon)} lb/gal`, basisNote(sheet.density_basis)];
  if (sheet.grams_per_litre) return [`${exact(sheet.grams_per_litre)} g/L`, basisNote(sheet.density_basis)];
  return el("span.soft", {}, "Not given");
}

/** @param {Revision} revision */
function hapCell({ sheet: { haps } }) {
  if (!haps.length) return el("span.soft", {}, "None listed");
  return haps.map(({ name, cas, percent, basis }) => {
    const title = name ? `${name} (${cas})` : cas;
    const figure = el("span.unbroken", {}, inPercent(percent), basis && el("span.soft", {}, ` ${BASES[basis]}`));
    return el("div", {}, `${title}: `, figure);
  });
}

/** @param {Revision} revision */
function sheetCell({ entry }) {
  return entry.attachments.length ? attachmentLinks(entry) : el("span.soft", {}, "Not attached");
}

/** @param {Revision[]} revisions */
export function sheetTable(revisions) {
  return table([["Material", nameCell, "prose"], ...FIGURE_COLUMNS], revisions);
}

/**
 * @param {Books} books
 * @param {Done} done
 */
export function materialsView({ materials }, done) {
  const newest = materials.map(({ revisions }) => revisions[0]);

  /** @param {Revision} revision */
  function controls(revision) {
    const { sheet, entry } = revision;
    if (!may("engineer")) return null;
    const revise = button("New revision", () => reviseMaterial(sheet, done), {
      ariaLabel: `New revision of ${sheet.material}`,
    });
    const row = controlsCell(entry, done);
    if (newest.includes(revision)) row?.prepend(revise);
    return row;
  }

  /** @type {Column<Revision>} */
  const name = [
    "Material",
    (revision) => [nameCell(revision), !newest.includes(revision) && el("div.soft", {}, "Earlier revision")],
    "prose",
  ];
  const rows = materials.flatMap(({ revisions }) => revisions);
  const whenEmpty = "None yet. Add each cement, spray and solvent that the plant uses, from its data sheet.";
  const advice = "When a supplier changes a material, enter a new revision, so that earlier use keeps its figures. " +
    "Correct a sheet only if it was entered wrongly. A range counts as its top.";
  return [
    heading("h2", "Materials", materialButtons(done)),
    el("div.panel.scrolls", {}, table([name, ...FIGURE_COLUMNS, ["", controls]], rows, whenEmpty)),
    rows.length > 0 && el("p.soft", {}, advice),
  ];
}
