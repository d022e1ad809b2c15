// The checks that presets give a device, and the device's own limits for them.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
/** @import { DeviceRequirements, PresetOffer } from "./device-presets.js" */
import { el, heading } from "../../lib/dom.js";
import { symbol } from "../../lib/format.js";
import { declaredFields } from "../../lib/schemas.js";
import { table } from "../tables.js";
import { bedTitle } from "./channel-roles.js";
import { editTable } from "./device-forms.js";
import { limitInWords } from "./device-wording.js";
import { editButton, plant, unlessEmpty } from "./plant-file.js";
import { totalOfRate } from "./rates.js";
import { number } from "./table-form.js";

/** @typedef {PlantFile.Device["checks"]} Checks */
/**
 * @typedef {object} ListedCheck
 * @property {string} id
 * @property {string} name
 * @property {string} requirement
 * @property {string} unit Of its limit.
 * @property {"low" | "high"} side
 * @property {string} [bed] The id of the one that a preset gave it for.
 */

/**
 * @param {PlantFile.Device} device
 * @param {DeviceRequirements} requirements
 * @returns {ListedCheck[]}
 */
export function presetChecksOf(device, requirements) {
  const offers = requirements.offers().filter((offer) => offer.isUnder);
  const checks = offers.flatMap((offer) => [...checksOfKind(device, offer), ...checksOfBeds(device, offer)]);
  return checks.map((check) => {
    const { name, unit, channel, take = "total" } = device.checks?.[check.id] ?? {};
    const channelUnit = device.channels[channel ?? check.channel]?.unit ?? "";
    const unitOfTotal = take === "total" ? unit ?? check.unitOfTotal : undefined;
    return { ...check, name: name ?? check.name, unit: unitOfTotal ?? channelUnit };
  });
}

/** @typedef {Omit<ListedCheck, "unit"> & {channel: string, unitOfTotal?: string}} PresetCheck Before any override. */

/**
 * @param {PlantFile.Device} device
 * @param {PresetOffer} offer
 * @returns {PresetCheck[]}
 */
function checksOfKind({ kind }, { requirement, preset }) {
  const names = plant.choices.preset_checks_of_kind[preset]?.[kind] ?? {};
  return Object.entries(names).map(([id, name]) => ({ id, name, requirement, channel: "combustion", side: "low" }));
}

/**
 * @param {PlantFile.Device} device
 * @param {PresetOffer} offer
 * @returns {PresetCheck[]}
 */
function checksOfBeds({ beds = {}, channels }, { requirement, preset }) {
  const templates = Object.entries(plant.choices.preset_bed_checks[preset] ?? {});
  return Object.entries(beds).flatMap(([bedId, bed]) =>
    templates.map(([key, { name, channel, side }]) => {
      const check = { id: `${key}_${bedId}`, name: `${bedTitle(bedId, bed)} ${name}`, requirement, side, bed: bedId };
      if (channel !== "flow") return { ...check, channel: bed.temperature };
      if (!bed.flow) return { ...check, channel: bed.meter ?? "" };
      return { ...check, channel: bed.flow, unitOfTotal: bed.unit ?? totalOfRate(channels[bed.flow])?.unit ?? "" };
    })
  );
}

/**
 * @param {PlantFile.Device} device
 * @param {DeviceRequirements} requirements
 * @param {(checks: Checks) => void} keep Is given all of the device's check tables.
 * @param {(offer: PresetOffer) => void} toggle
 */
export function showPresetChecks(device, requirements, keep, toggle) {
  const rows = presetChecksOf(device, requirements);
  /** @type {Column<ListedCheck>[]} */
  const columns = [
    ["Check", ({ name }) => name],
    ["Requirement", ({ requirement }) => requirements.nameOf(requirement)],
    ["Limit", (check) => describeOverride(device, check), "prose"],
    ["", (check) => editButton("Change its limit", () => editOverride(device, check, keep), `for ${check.name}`)],
  ];
  const offers = requirements.offers();
  const buttons = offers.map((offer) =>
    editButton(`It is ${offer.isUnder ? "no longer " : ""}under ${offer.name}`, () => toggle(offer))
  );
  const whenEmpty = withoutChecks(device, offers.find((offer) => offer.isUnder));
  return [heading("h3", "Checks from presets", buttons), el("div.panel.scrolls", {}, table(columns, rows, whenEmpty))];
}

/**
 * @param {PlantFile.Device} device
 * @param {PresetOffer | undefined} offer One that it is under.
 */
function withoutChecks({ kind }, offer) {
  if (!offer) return "None. It is under no preset rule, such as the tire NESHAP.";
  if (kind === "adsorber") return `None yet. ${offer.name} checks each regeneration, so add the adsorber's beds.`;
  return `None. Under ${offer.name}, it follows the site's own monitoring plan. Give that plan's limits as further checks.`;
}

/**
 * @param {PlantFile.Device} device
 * @param {ListedCheck} check
 */
function describeOverride(device, { id, unit, side, bed }) {
  const override = device.checks?.[id] ?? {};
  const averaging = bed ? "cycle" : "daily";
  const low = override.low ?? (side === "low" ? {} : undefined);
  const high = override.high ?? (side === "high" ? {} : undefined);
  const atMost = high !== undefined && limitInWords({ high, averaging }, unit);
  if (low === undefined) return `At most ${atMost}`;
  const atLeast = `At least ${limitInWords({ low, averaging }, unit)}`;
  return atMost ? `${atLeast}, and at most ${atMost}` : atLeast;
}

/**
 * @param {PlantFile.Device} device
 * @param {ListedCheck} check
 * @param {(checks: Checks) => void} keep
 */
function editOverride(device, { id, name, unit, side }, keep) {
  const { [id]: override = {}, ...others } = device.checks ?? {};
  const { citation } = declaredFields("PlantFile.StatedCheck");
  /** @param {"low" | "high"} end */
  function hint(end) {
    const otherEnd = `Only if your range has ${end === "low" ? "a lower" : "an upper"} end`;
    return `${unit && `In ${symbol(unit)}. `}${end === side ? "Leave it empty for the preset's limit" : otherEnd}`;
  }
  const properties = {
    low: number("At least", undefined, hint("low")),
    high: number("At most", undefined, hint("high")),
    citation: { ...citation, hint: "Such as your notification of compliance status" },
  };
  // A limit that follows the test is written in the plant file, and stays unless a number is given here.
  const entries = Object.entries(override);
  const fromTest = Object.fromEntries(entries.filter(([, value]) => typeof value === "object"));
  const shown = Object.fromEntries(entries.filter(([key]) => !(key in fromTest)));
  editTable(name, { properties }, shown, (changed) => {
    const kept = { ...fromTest, ...changed };
    keep(unlessEmpty(Object.keys(kept).length ? { ...others, [id]: kept } : others));
  });
}
