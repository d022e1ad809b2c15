// A device's tests as the record has them, beside those of the plant file. The record's are the ones that set limits.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Entry } from "../../lib/types.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Column } from "../tables.js" */
/** @import { CycleCheck } from "./cycle-checks.js" */
/** @import { Figure } from "./device-wording.js" */
import { get, getAll } from "../../lib/api.js";
import { badge, el } from "../../lib/dom.js";
import { channelName } from "../../lib/names.js";
import { isoTime } from "../../lib/time.js";
import { voidEntry } from "../entries/late-facts.js";
import { table } from "../tables.js";
import { enterTest, requirementsOf } from "../entries/test-forms.js";
import { describeEnd, describeFigures, momentIn } from "./device-wording.js";
import { editButton } from "./plant-file.js";

const NO_TESTS = "None. Subpart BBB's limits come from the latest passed test.";

/** @typedef {Record<string, number | Record<string, number>>} Stated The record has each figure by its unit. */
/**
 * @typedef {object} Row
 * @property {Omit<PlantFile.PlantFileTest, "averages" | "cycles"> & {cycles?: Stated}} test
 * @property {Figure[]} figures
 * @property {boolean} [isVoided]
 * @property {Content} standing
 * @property {Content} actions
 */
/**
 * @typedef {object} Listing
 * @property {string} id The device's.
 * @property {PlantFile.Device} device As it is being edited.
 * @property {PlantFile.Device | null} running
 * @property {CycleCheck[]} cycleChecks
 * @property {(index: number) => Content} fileButtons For a test of `device`.
 * @property {() => void} done Called once the record has changed.
 */

/** @param {Listing} listing */
export async function testRows(listing) {
  const { id, device } = listing;
  const entries = await getAll("/entries", { device: id, kind: "test" });
  const tests = entries.filter((entry) => entry.kind === "test");
  const inForce = new Map(tests.filter((entry) => !entry.replaced_by).map((entry) => [entry.details.id, entry]));
  const inFile = device.tests ?? [];
  const others = [...inForce.values()].filter((entry) => !inFile.some((test) => test.id === entry.details.id));
  return [
    ...inFile.map((test, index) => fileRow(listing, index, inForce.get(test.id))),
    ...others.map((entry) => recordRow(listing, entry, "In force, and not in the plant file")),
  ];
}

/** @param {Row[]} rows */
export function testsTable(rows) {
  /** @type {Column<Row>[]} */
  const columns = [
    ["Test", ({ test }) => test.id],
    ["Ended", ({ test }) => describeEnd(test)],
    ["Result", ({ test }) => test.passed ? "Passed" : "Failed"],
    ["Figures", ({ figures }) => describeFigures(figures), "prose"],
    ["In the record", (row) => row.standing, "prose"],
    ["", (row) => el("div.row", {}, row.actions)],
  ];
  return table(columns, rows, NO_TESTS);
}

/**
 * @param {Listing} listing
 * @param {{averages?: Stated, cycles?: Stated}} test
 * @returns {Figure[]}
 */
function figuresOf({ device, cycleChecks }, { averages = {}, cycles = {} }) {
  const ofChannels = Object.entries(averages).map(([role, stated]) => {
    return figure(channelName(role), stated, device.channels[role]?.unit ?? "");
  });
  const ofCycles = Object.entries(cycles).map(([id, stated]) => {
    const { name = id, unit = "" } = cycleChecks.find((check) => check.id === id) ?? {};
    return figure(name, stated, unit);
  });
  return [...ofChannels, ...ofCycles];
}

/**
 * @param {string} name
 * @param {Stated[string]} stated
 * @param {string} presentUnit
 * @returns {Figure}
 */
function figure(name, stated, presentUnit) {
  if (typeof stated === "number") return { name, value: stated, unit: presentUnit };
  const unit = Object.hasOwn(stated, presentUnit) ? presentUnit : Object.keys(stated)[0];
  return { name, value: stated[unit], unit };
}

/**
 * @param {Listing} listing
 * @param {number} index
 * @param {Entry<"test"> | undefined} entry The one in force that has its id.
 * @returns {Row}
 */
function fileRow(listing, index, entry) {
  const test = (listing.device.tests ?? [])[index];
  const buttons = listing.fileButtons(index);
  const applied = listing.running?.tests ?? [];
  const isApplied = applied.some((one) => JSON.stringify(one) === JSON.stringify(test));
  const figures = figuresOf(listing, test);
  if (!isApplied) return { test, figures, standing: "Not applied yet", actions: buttons };
  if (!entry) {
    const again = editButton("Enter again", () => enterAgain(listing, test), `as test ${test.id}`);
    return {
      test,
      figures,
      isVoided: true,
      standing: badge("Voided, so not in force", "medium"),
      actions: [buttons, again],
    };
  }
  const isFromFile = entry.details.origin === "plant file";
  const row = recordRow(listing, entry, isFromFile ? "In force" : `In force, as entry ${entry.number} gives it`);
  return { ...row, actions: [buttons, row.actions] };
}

/**
 * @param {Listing} listing
 * @param {Entry<"test">} entry
 * @param {string} standing
 * @returns {Row}
 */
function recordRow(listing, { number, details }, standing) {
  const actions = editButton("Void", () => voidEntry(number, listing.done), `test ${details.id}`);
  return { test: details, figures: figuresOf(listing, details), standing, actions };
}

/**
 * @param {Listing} listing
 * @param {PlantFile.PlantFileTest} test
 */
async function enterAgain({ id, done }, test) {
  const device = await get("/devices/{device}", { device: id });
  const all = requirementsOf(device);
  const requirements = test.requirements ?? (all.length > 1 ? all : undefined);
  const effective = test.effective && isoTime(momentIn(test.effective));
  await enterTest(device, done, {
    initial: { ...test, ended: isoTime(momentIn(test.ended)), effective, requirements },
  });
}
