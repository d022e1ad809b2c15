// A figure with a choice of units. Choosing US or metric carries to the empty fields, and to later forms.
/** @import { UnitChoice } from "../../lib/answers.d.ts" */
/** @import { Caption, Field, FormValues } from "./fields.js" */
import { el } from "../../lib/dom.js";

const SYSTEM_KEY = "units";
const KEPT_DIGITS = 12;

/**
 * @param {string} name
 * @param {UnitChoice[]} units
 * @param {Caption} caption
 * @param {FormValues} initial Of all the fields beside it, since a unit may have a key of its own.
 * @returns {Field}
 */
export function measureField(name, units, { title, hint, required }, initial) {
  const first = firstUnit(name, units, initial);
  const given = initial[first.key ?? name];
  const value = typeof given === "number" ? tidy((given - (first.offset ?? 0)) / (first.scale ?? 1)) : "";
  const input = el("input", { type: "number", step: "any", required, value: String(value) });
  const options = units.map((unit) => unitOption(unit, unit === first));
  const picker = el("select", { ariaLabel: `Unit of ${title}`, onchange: () => followSystem(picker) }, options);
  const hasChoice = units.length > 1;
  const label = el("label", {}, el("span", {}, hasChoice ? title : `${title}, ${first.label}`), input);
  const chosen = () => units[picker.selectedIndex];

  function read() {
    if (input.value === "") return undefined;
    const { scale = 1, offset = 0 } = chosen();
    // One that was not touched goes back exactly as it came.
    if (chosen() === first && input.value === String(value)) return given;
    return tidy(Number(input.value) * scale + offset);
  }

  const node = el("div", {}, el("div.measure", {}, label, hasChoice && picker), hint);
  return { node, read, key: () => chosen().key };
}

/**
 * A figure that is filled in is shown in the unit that it was stored in.
 * @param {string} name
 * @param {UnitChoice[]} units
 * @param {FormValues} initial
 */
function firstUnit(name, units, initial) {
  const stored = units.find((unit) => typeof initial[unit.key ?? name] === "number");
  const system = localStorage.getItem(SYSTEM_KEY);
  return stored ?? units.find((unit) => unit.system === system) ?? units[0];
}

/**
 * @param {UnitChoice} unit
 * @param {boolean} selected
 */
function unitOption({ label, system }, selected) {
  const option = el("option", { selected }, label);
  if (system) option.dataset.system = system;
  return option;
}

/** @param {HTMLSelectElement} picker */
function followSystem(picker) {
  const { system } = picker.selectedOptions[0].dataset;
  if (!system) return;
  localStorage.setItem(SYSTEM_KEY, system);
  for (const measure of picker.form?.querySelectorAll(".measure") ?? []) {
    const option = measure.querySelector(`option[data-system="${system}"]`);
    if (option instanceof HTMLOptionElement && !measure.querySelector("input")?.value) option.selected = true;
  }
}

/**
 * Without the binary error of a conversion.
 * @param {number} value
 */
function tidy(value) {
  return Number(value.toPrecision(KEPT_DIGITS));
}
