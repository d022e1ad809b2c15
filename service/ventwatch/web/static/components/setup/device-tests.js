// A device's tests as the record has them, beside those of the plant file. The record's are the ones that set limits.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Entry } from "../../lib/types.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Column } from "../tables.js" */
import { get, getAll } from "../../lib/api.js";
import { badge, el } from "../../lib/dom.js";
import { isoTime } from "../../lib/time.js";
import { voidEntry } from "../entries/late-facts.js";
import { table } from "../tables.js";
import { enterTest, requirementsOf } from "../entries/test-forms.js";
import { describeAverages, describeEnd, endOf } from "./device-wording.js";
import { editButton } from "./plant-file.js";

const NO_TESTS = "None. Subpart BBB's limits come from the latest passed test.";

/**
 * @typedef {object} Row
 * @property {PlantFile.PlantFileTest} test Its figures, in the plant file's form.
 * @property {PlantFile.Device["channels"]} [channels] With the units of its averages, if those may not be the device's.
 * @property {Content} standing
 * @property {Content} actions
 */
/**
 * @typedef {object} Listing
 * @property {string} id The device's.
 * @property {PlantFile.Device} device As it is being edited.
 * @property {PlantFile.Device | null} running
 * @property {(index: number) => Content} fileButtons For a test of `device`.
 * @property {() => void} done Called once the record has changed.
 */

/** @param {Listing} listing */
export async function testsTable(listing) {
  const { id, device } = listing;
  const entries = await getAll("/entries", { device: id, kind: "test" });
  const tests = entries.filter((entry) => entry.kind === "test");
  const inForce = new Map(tests.filter((entry) => !entry.replaced_by).map((entry) => [entry.details.id, entry]));
  const inFile = device.tests ?? [];
  const others = [...inForce.values()].filter((entry) => !inFile.some((test) => test.id === entry.details.id));
  /** @type {Column<Row>[]} */
  const columns = [
    ["Test", ({ test }) => test.id],
    ["Ended", ({ test }) => describeEnd(test)],
    ["Result", ({ test }) => test.passed ? "Passed" : "Failed"],
    ["Averages", ({ test, channels = device.channels }) => describeAverages(test, { channels }), "prose"],
    ["In the record", (row) => row.standing, "prose"],
    ["", (row) => el("div.row", {}, row.actions)],
  ];
  const rows = [
    ...inFile.map((test, index) => fileRow(listing, index, inForce.get(test.id))),
    ...others.map((entry) => recordRow(listing, entry, "In force, and not in the plant file")),
  ];
  return table(columns, rows, NO_TESTS);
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
  if (!isApplied) return { test, standing: "Not applied yet", actions: buttons };
  if (!entry) {
    const again = editButton("Enter again", () => enterAgain(listing, test), `as test ${test.id}`);
    return { test, standing: badge("Voided, so not in force", "medium"), actions: [buttons, again] };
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
function recordRow({ device, running, done }, { number, details }, standing) {
  /** @type {PlantFile.Device["channels"]} */
  const channels = {};
  /** @type {Record<string, number>} */
  const averages = {};
  for (const [role, byUnit] of Object.entries(details.averages)) {
    const present = (running ?? device).channels[role]?.unit;
    const unit = present && present in byUnit ? present : Object.keys(byUnit)[0];
    averages[role] = byUnit[unit];
    channels[role] = { unit };
  }
  const actions = editButton("Void", () => voidEntry(number, done), `test ${details.id}`);
  return { test: { ...details, averages }, channels, standing, actions };
}

/**
 * @param {Listing} listing
 * @param {PlantFile.PlantFileTest} test
 */
async function enterAgain({ id, done }, test) {
  const device = await get("/devices/{device}", { device: id });
  const all = requirementsOf(device);
  const requirements = test.requirements ?? (all.length > 1 ? all : undefined);
  await enterTest(device, done, { initial: { ...test, ended: isoTime(endOf(test)), requirements } });
}
