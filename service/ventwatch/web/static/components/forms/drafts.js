// What was typed into a form and not yet sent. It is kept in this browser, for this person, for a week.
/** @import { FormValues } from "./fields.js" */
import { settings } from "../../lib/api.js";
import { DAY } from "../../lib/time.js";

/**
 * @typedef {object} Draft
 * @property {FormValues} values They give the form its shape, such as how many runs it has.
 * @property {(string | boolean)[]} typed Each input as it stood, in its own unit.
 * @property {number} saved
 */

const KEPT_FOR = 7 * DAY;

/** @param {string} subject */
function keyOf(subject) {
  return `draft ${JSON.stringify([settings.site, settings.person, subject])}`;
}

/** @param {Element} node */
function inputsIn(node) {
  const found = node.querySelectorAll("input, select, textarea");
  return /** @type {HTMLInputElement[]} */ ([...found]);
}

/**
 * @param {string} subject
 * @returns {Draft | null}
 */
export function readDraft(subject) {
  const draft = JSON.parse(localStorage.getItem(keyOf(subject)) ?? "null");
  if (draft && Date.now() - draft.saved < KEPT_FOR) return draft;
  forgetDraft(subject);
  return null;
}

/**
 * A form that holds a password is never kept.
 * @param {string} subject
 * @param {Element} node
 * @param {FormValues} values
 */
export function keepDraft(subject, node, values) {
  const inputs = inputsIn(node);
  if (inputs.some((input) => input.type === "password")) return;
  const typed = inputs.map((input) => input.type === "checkbox" ? input.checked : input.value);
  localStorage.setItem(keyOf(subject), JSON.stringify({ values, typed, saved: Date.now() }));
}

/**
 * @param {Element} node Fields that were made from the draft's values.
 * @param {Draft} draft
 */
export function retype(node, { typed }) {
  const inputs = inputsIn(node);
  if (inputs.length !== typed.length) return;
  for (const [index, value] of typed.entries()) {
    if (typeof value === "boolean") inputs[index].checked = value;
    else inputs[index].value = value;
  }
}

/** @param {string} subject */
export function forgetDraft(subject) {
  localStorage.removeItem(keyOf(subject));
}
