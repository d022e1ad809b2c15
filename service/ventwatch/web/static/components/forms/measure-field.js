// A figure with a choice of units. Choosing US or metric carries to the empty fields, and to later forms.
/** @import { UnitChoice } from "../../lib/form-schema.d.ts" */
/** @import { Caption, Field, FormValues } from "./fields.js" */
import { el, setText } from "../../lib/dom.js";
import { refuseCommas } from "./commas.js";

const SYSTEM_KEY = "units";
const KEPT_DIGITS = 12;
const SHOWN_DIGITS = 9;
const MOST_DIGITS_TYPED = 7;
const CONVERSION_ERROR = 1e-11;

/**
 * @param {string} name
 * @param {UnitChoice[]} units
 * @param {Caption} caption
 * @param {FormValues} initial Of all the fields beside it, since a unit may have a key of its own.
 * @returns {Field}
 */
export function measureField(name, units, { title, hint, required }, initial) {
  const filled = filledIn(name, units, initial);
  const first = filled?.unit ?? units.find((unit) => unit.system === localStorage.getItem(SYSTEM_KEY)) ?? units[0];
  const value = filled?.typed ?? "";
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
    if (filled && input.value === untouched && key === first.key) {
      const converted = (inOwnUnit(filled.typed, first) - offset) / scale;
      untouched = String(chosen() === first ? value : Number(converted.toPrecision(SHOWN_DIGITS)));
      untouchedUnit = chosen();
      input.value = untouched;
    }
    followSystem(picker);
  }

  /** The form reads it at every edit, so this also keeps its caution current. */
  function read() {
    const { max, usual, doubt, named } = chosen();
    const typed = Number(input.value);
    const isDoubtful = usual && typed !== 0 && (typed < usual[0] || typed > usual[1]);
    setText(caution, isDoubtful ? `◆ ${doubt}` : "");
    input.max = String(max ?? "");
    if (input.value === "") return undefined;
    // One that was not touched goes back exactly as it came.
    if (input.value === untouched && chosen() === untouchedUnit) return initial[first.key ?? name];
    return named ? { value: typed, unit: named } : inOwnUnit(typed, chosen());
  }

  const node = el("div", {}, el("div.measure", {}, label, hasChoice && picker), hint, caution);
  return { node, read, key: () => chosen().key };
}

/**
 * The figure that the form opens with, in the unit that it was typed in.
 * @param {string} name
 * @param {UnitChoice[]} units
 * @param {FormValues} initial
 * @returns {{typed: number, unit: UnitChoice} | undefined}
 */
function filledIn(name, units, initial) {
  const withUnit = /** @type {{value: number, unit: string} | undefined} */ (initial[name]);
  const named = units.find((unit) => unit.named && unit.named === withUnit?.unit);
  if (withUnit && named) return { typed: withUnit.value, unit: named };

  const own = units.find((unit) => typeof initial[unit.key ?? name] === "number");
  if (!own) return undefined;
  const stored = Number(initial[own.key ?? name]);
  // 8495.0539776 dscm/h was typed as 5000 dscfm, which has fewer decimals. rules/as_entered.py has the same rule.
  for (const unit of units.filter((other) => other !== own && other.key === own.key)) {
    const typed = Number(((stored - (unit.offset ?? 0)) / (unit.scale ?? 1)).toPrecision(MOST_DIGITS_TYPED));
    const isExact = Math.abs(inOwnUnit(typed, unit) - stored) <= CONVERSION_ERROR * Math.abs(stored);
    if (isExact && decimalsOf(typed) < decimalsOf(stored)) return { typed, unit };
  }
  return { typed: tidy((stored - (own.offset ?? 0)) / (own.scale ?? 1)), unit: own };
}

/**
 * @param {number} typed
 * @param {UnitChoice} unit
 */
function inOwnUnit(typed, { scale = 1, offset = 0 }) {
  return tidy(typed * scale + offset);
}

/** @param {number} value */
function decimalsOf(value) {
  const [mantissa, exponent] = value.toExponential().split("e");
  const [, fraction = ""] = mantissa.split(".");
  return Math.max(0, fraction.length - Number(exponent));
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
