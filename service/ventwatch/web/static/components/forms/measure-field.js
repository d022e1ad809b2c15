// A figure with a choice of units. Choosing US or metric carries to the empty fields, and to later forms.
/** @import { UnitChoice } from "../../lib/answers.d.ts" */
/** @import { Caption, Field, FormValues } from "./fields.js" */
import { el, setText } from "../../lib/dom.js";
import { refuseCommas } from "./commas.js";

const SYSTEM_KEY = "units";
const KEPT_DIGITS = 12;
const SHOWN_DIGITS = 9;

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
  refuseCommas(input);
  const options = units.map((unit) => unitOption(unit, unit === first));
  const picker = el("select", { ariaLabel: `Unit of ${title}`, onchange: changeUnit }, options);
  const hasChoice = units.length > 1;
  const label = el("label", {}, el("span", {}, hasChoice ? title : `${title}, ${first.label}`), input);
  const chosen = () => units[picker.selectedIndex];

  const caution = el("div.caution", { role: "status" });
  /** How the figure that the form opened with is shown, until a person changes it. */
  let untouched = String(value);
  let untouchedUnit = first;

  /** A figure that was filled in is converted. One that was typed is taken to have been in the new unit. */
  function changeUnit() {
    const { scale = 1, offset = 0, key } = chosen();
    if (typeof given === "number" && input.value === untouched && key === first.key) {
      untouched = String(Number(((given - offset) / scale).toPrecision(SHOWN_DIGITS)));
      untouchedUnit = chosen();
      input.value = untouched;
    }
    followSystem(picker);
  }

  /** The form reads it at every edit, so this also keeps its caution current. */
  function read() {
    const { scale = 1, offset = 0, max, usual, doubt } = chosen();
    const typed = Number(input.value);
    const isDoubtful = usual && typed !== 0 && (typed < usual[0] || typed > usual[1]);
    setText(caution, isDoubtful ? `◆ ${doubt}` : "");
    input.max = String(max ?? "");
    if (input.value === "") return undefined;
    // One that was not touched goes back exactly as it came.
    if (input.value === untouched && chosen() === untouchedUnit) return given;
    return tidy(typed * scale + offset);
  }

  const node = el("div", {}, el("div.measure", {}, label, hasChoice && picker), hint, caution);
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
