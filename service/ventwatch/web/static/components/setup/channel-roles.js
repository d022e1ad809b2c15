// What a device's channels are to each other: which are states, which are named elsewhere, and which move.
/** @import { PlantFile } from "../../lib/answers.d.ts" */

/** @typedef {Pick<PlantFile.Device, "channels" | "beds">} Wiring */
/**
 * @typedef {object} Use What names a channel, and so what the channel must be.
 * @property {string} purpose
 * @property {string} [unit] The one that it starts with.
 * @property {string[]} [units] Those to suggest.
 */

export const STATE = "state";
export const TEMPERATURE_UNITS = ["degF", "degC"];
const RATE_UNITS = ["lb/h", "kg/h", "scfm"];
const FORMULA_WORDS = ["and", "or", "not", "if", "else", "min", "max", "abs", "sqrt"];
const NAME_IN_FORMULA = /(?<![\p{L}\p{N}_.])[\p{L}_][\p{L}\p{N}_]*/gu;
const LONGEST_LETTERS = 2;

/** @param {Wiring} device */
export function measuredRoles({ channels }) {
  return Object.keys(channels).filter((role) => role !== "operating");
}

/** @param {Wiring} device */
export function stateRoles(device) {
  return measuredRoles(device).filter((role) => device.channels[role].unit === STATE);
}

/** @param {PlantFile.Channel | undefined} channel */
export function hasSource(channel) {
  return Boolean(channel?.connection ?? channel?.column);
}

/**
 * The channels that it names. Only the server says whether it can be read.
 * @param {string} formula
 */
export function formulaInputs(formula) {
  const names = formula.match(NAME_IN_FORMULA) ?? [];
  return [...new Set(names)].filter((name) => !FORMULA_WORDS.includes(name));
}

/**
 * @param {string} id
 * @param {Pick<PlantFile.Bed, "name">} bed
 */
export function bedTitle(id, { name }) {
  return name ?? `Bed ${id.length <= LONGEST_LETTERS ? id.toUpperCase() : id}`;
}

/**
 * The channels that a bed or another channel names, whether or not they are set up yet.
 * @param {Wiring} device
 * @returns {Map<string, Use>}
 */
export function namedChannels({ channels, beds = {} }) {
  /** @type {Map<string, Use>} */
  const uses = new Map();
  for (const [role, { of, formula, unit }] of Object.entries(channels)) {
    // Where a run signal compares or calculates, an input may be a speed, which would read 1 as a state.
    const ofFormula = role === "operating" && !/[<>+*/-]/.test(formula ?? "")
      ? { purpose: "On while its line runs", unit: STATE }
      : { purpose: `An input of the formula of ${role}` };
    for (const name of formulaInputs(formula ?? "")) uses.set(name, ofFormula);
    for (const name of of ?? []) uses.set(name, { purpose: `A sensor of ${role}`, unit: unit ?? undefined });
  }
  for (const [id, bed] of Object.entries(beds)) {
    const title = bedTitle(id, bed);
    uses.set(bed.regenerating, { purpose: `On while ${title} regenerates`, unit: STATE });
    uses.set(bed.cooling, { purpose: `On while ${title} cools`, unit: STATE });
    uses.set(bed.temperature, { purpose: `The temperature of ${title}`, units: TEMPERATURE_UNITS });
    if (bed.flow) uses.set(bed.flow, { purpose: "The regeneration flow, as a rate", units: RATE_UNITS });
    if (bed.meter) uses.set(bed.meter, { purpose: "The regeneration flow, as a total", units: ["lb", "kg"] });
  }
  return uses;
}

/**
 * Those that are set up, and those that are only named so far.
 * @param {Wiring} device
 */
export function allRoles(device) {
  return [...new Set([...Object.keys(device.channels), ...namedChannels(device).keys()])];
}

/**
 * The first of stem_1, stem_2 and so on that is free.
 * @param {string} stem
 * @param {string[]} taken
 */
export function numberedName(stem, taken) {
  let number = 1;
  while (taken.includes(`${stem}_${number}`)) number += 1;
  return `${stem}_${number}`;
}

/**
 * "Line 2" becomes line_2, since a formula can name nothing with a space or a dash in it.
 * @param {string} typed
 */
export function nameForFormula(typed) {
  const trimmed = typed.trim();
  const plain = trimmed.replace(/[^\p{L}\p{N}_]+/gu, "_");
  const name = plain === trimmed ? plain : plain.toLowerCase();
  if (!/^\p{L}.{0,63}$/u.test(name) || [...FORMULA_WORDS, "operating"].includes(name)) {
    throw new Error(`A formula cannot name a channel “${trimmed}”. Use a name such as line_2.`);
  }
  return name;
}

/**
 * A channel's instrument with all its settings, to stand as a channel of its own.
 * @param {PlantFile.Channel} channel
 * @param {string} [analogUnit] For a run signal with a threshold. That moves to the formula, since no state has one.
 * @returns {PlantFile.Channel}
 */
export function movedSource({ running_above: threshold, ...channel }, analogUnit) {
  return { unit: threshold === undefined ? STATE : analogUnit, ...channel };
}

/**
 * The part of a formula that is true when the run signal was on, once its source has this name.
 * @param {string} name
 * @param {PlantFile.Channel} runSignal
 */
export function runningTerm(name, { running_above: threshold }) {
  return threshold === undefined ? name : `${name} > ${threshold}`;
}

/**
 * @param {string} formula
 * @param {string} name
 */
export function orAlso(formula, name) {
  // Otherwise the new name would count only on the side of `else`.
  return /\bif\b/.test(formula) ? `(${formula}) or ${name}` : `${formula} or ${name}`;
}
