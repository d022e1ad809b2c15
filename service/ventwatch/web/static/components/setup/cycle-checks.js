// A device's checks on cycles, from presets and of its own, and what they still need before they can judge.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { DeviceRequirements } from "./device-presets.js" */
import { bedTitle } from "./channel-roles.js";
import { limitParts, limitUnit } from "./device-wording.js";
import { presetChecksOf } from "./preset-checks.js";

/** @typedef {import("./device-tests.js").Row["test"]} Test */
/**
 * @typedef {object} CycleCheck
 * @property {string} id
 * @property {string} name
 * @property {string} requirement
 * @property {string} unit
 * @property {string} [bed]
 * @property {boolean} needsTest
 */

/**
 * @param {PlantFile.Device} device
 * @param {DeviceRequirements} requirements
 * @returns {CycleCheck[]}
 */
export function cycleChecksOf(device, requirements) {
  const tables = device.checks ?? {};
  const fromPresets = presetChecksOf(device, requirements);
  const ofBeds = fromPresets.filter((check) => check.bed).flatMap((check) => {
    const override = tables[check.id] ?? {};
    const otherSide = check.side === "low" ? "high" : "low";
    const own = { ...check, needsTest: typeof override[check.side] !== "number" };
    // The other end of a range is a check of its own, and so has its own figure in a test.
    const other = { ...check, id: `${check.id}-${otherSide}`, name: `${check.name}, ${otherSide} limit` };
    return typeof override[otherSide] === "object" ? [own, { ...other, needsTest: true }] : [own];
  });
  const stated = Object.entries(tables).filter(([id]) => !fromPresets.some((check) => check.id === id));
  const own = stated.filter(([, check]) => check.averaging === "cycle").map(([id, check]) => ({
    id,
    name: check.name ?? id,
    requirement: check.requirement ?? "",
    unit: limitUnit(check, device),
    bed: bedWithState(device, check.during),
    needsTest: limitParts(check).fixed === undefined,
  }));
  return [...ofBeds, ...own];
}

/**
 * @param {PlantFile.Device} device
 * @param {string | null | undefined} state
 */
function bedWithState({ beds = {} }, state) {
  return Object.keys(beds).find((id) => beds[id].regenerating === state || beds[id].cooling === state);
}

/**
 * A sentence for each thing that keeps a cycle from being judged.
 * @param {PlantFile.Device} device
 * @param {CycleCheck[]} checks
 * @param {Test[]} tests Those that are in force, or would be.
 */
export function stillNeeded({ beds = {} }, checks, tests) {
  const unread = Object.keys(beds).filter((id) => !checks.some((check) => check.bed === id));
  const titles = unread.map((id) => bedTitle(id, beds[id]));
  const untested = checks.filter((check) => check.needsTest && !tests.some((test) => givesBaseline(test, check)));
  const names = untested.map((check) => check.name);
  const sentences = [];
  if (titles.length) {
    sentences.push(
      `No check reads ${titles.join(" or ")}. Put the device under a preset rule below, ` +
        "or add a check of your own on each cycle.",
    );
  }
  if (names.length) {
    sentences.push(`Add a passed test, or edit one, with the cycle's value for: ${names.join("; ")}.`);
  }
  return sentences;
}

/**
 * @param {Test} test
 * @param {CycleCheck} check
 */
function givesBaseline({ passed, cycles = {}, requirements }, { id, requirement }) {
  return passed && Object.hasOwn(cycles, id) && (requirements?.includes(requirement) ?? true);
}
