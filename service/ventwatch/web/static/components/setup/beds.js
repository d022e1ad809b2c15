// The beds of a carbon adsorber that is being edited, and the form for one.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
/** @import { Column } from "../tables.js" */
/** @import { ListedCheck } from "./preset-checks.js" */
import { el, heading } from "../../lib/dom.js";
import { channelName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { table } from "../tables.js";
import { allRoles, bedTitle, measuredRoles, numberedName, STATE, TEMPERATURE_UNITS } from "./channel-roles.js";
import { editTable } from "./device-forms.js";
import { editButton, rowButtons, unlessEmpty } from "./plant-file.js";
import { flag, group, offering } from "./table-form.js";

/** @typedef {"regenerating" | "cooling" | "temperature" | "flow"} ChannelKey */

const INTRO = "Pick the channels that show this bed. A new one is then listed under Channels, to be set up.";
const NO_BEDS = "None. If its carbon is regenerated on site, add each bed, so that each regeneration can be judged.";

/**
 * @param {PlantFile.Device} device
 * @param {ListedCheck[]} presetChecks
 * @param {(changes: Partial<PlantFile.Device>) => void} change
 */
export function showBeds(device, presetChecks, change) {
  const beds = device.beds ?? {};
  const ids = Object.keys(beds);
  if (device.kind !== "adsorber" && !ids.length) return null;
  /** @param {string} id */
  const edit = (id) => editBed(device, id, (bed) => change({ beds: { ...beds, [id]: bed } }));

  /** @param {string} id Its own limits for a preset's checks go with it. */
  function remove(id) {
    const { [id]: _, ...others } = beds;
    const checks = { ...device.checks };
    for (const check of presetChecks.filter(({ bed }) => bed === id)) delete checks[check.id];
    change({ beds: unlessEmpty(others), checks: unlessEmpty(checks) });
  }

  /** @type {Column<string>[]} */
  const columns = [
    ["Bed", (id) => bedTitle(id, beds[id])],
    ["Regenerating", (id) => channelName(beds[id].regenerating)],
    ["Cooling", (id) => channelName(beds[id].cooling)],
    ["Temperature", (id) => channelName(beds[id].temperature)],
    ["Flow", (id) => describeFlow(beds[id]), "prose"],
    ["", (id) => rowButtons(bedTitle(id, beds[id]), () => edit(id), () => remove(id))],
  ];
  const add = editButton(ids.length ? "Add another bed" : "It has beds that regenerate", () => edit(nextId(ids)));
  return [heading("h3", "Beds", add), el("div.panel.scrolls", {}, table(columns, ids, NO_BEDS))];
}

/** @param {PlantFile.Bed} bed */
function describeFlow({ flow, meter }) {
  return meter ? `${channelName(meter)}, a meter that adds up` : channelName(flow ?? "");
}

/** @param {string[]} ids */
function nextId(ids) {
  return [..."abcdefghijklmnopqrstuvwxyz"].find((letter) => !ids.includes(letter)) ?? numberedName("z", ids);
}

/**
 * @param {PlantFile.Device} device
 * @param {string} id
 * @param {(bed: PlantFile.Bed) => void} keep
 */
function editBed(device, id, keep) {
  const bed = device.beds?.[id];
  const others = Object.entries(device.beds ?? {}).filter(([other]) => other !== id).map(([, other]) => other);
  const fresh = newChannelNames(device, id, others.length === 0);
  // Beds mostly share one steam meter.
  const { flow, meter, per, unit } = others[0] ?? {};
  const start = bed ?? { ...fresh, flow: flow ?? meter ?? fresh.flow, meter, per, unit };
  const shown = { ...start, flow: start.flow ?? start.meter, is_meter: Boolean(start.meter) };

  /** @param {ChannelKey} key */
  function channelField(key) {
    const ofOthers = others.map((other) => other[key] ?? other.meter ?? "");
    const isState = key === "regenerating" || key === "cooling";
    const takenStates = others.flatMap((other) => [other.regenerating, other.cooling]);
    const fitting = measuredRoles(device).filter((role) => fits(key, device.channels[role].unit ?? ""));
    const roles = [shown[key] ?? "", ...fitting, ...(isState ? [] : ofOthers), fresh[key]];
    const labels = roles.filter((role) => !takenStates.includes(role)).map((role) => {
      return [role, allRoles(device).includes(role) ? channelName(role) : `New: ${channelName(role)}`];
    });
    return offering(declaredFields("PlantFile.Bed")[key], Object.fromEntries(labels));
  }

  /** @param {Table} changed */
  function keepBed({ is_meter: isMeter, flow, meter: _, per, unit, ...rest }) {
    if (rest.regenerating === rest.cooling) throw new Error("Cooling follows regeneration, and needs its own state.");
    const measure = isMeter ? { meter: flow } : { flow, per, unit };
    keep(/** @type {PlantFile.Bed} */ ({ ...rest, ...measure }));
  }

  editTable(bedTitle(id, bed ?? {}), bedSchema(channelField), shown, keepBed, { intro: INTRO });
}

/**
 * @param {(key: ChannelKey) => Schema} channelField
 * @returns {Schema}
 */
function bedSchema(channelField) {
  const { name, per, unit, join_minutes, longest_gap_hours } = declaredFields("PlantFile.Bed");
  const properties = {
    name: { ...name, hint: "If operators know it by another" },
    regenerating: channelField("regenerating"),
    cooling: channelField("cooling"),
    temperature: channelField("temperature"),
    flow: channelField("flow"),
    is_meter: flag("That is a meter that adds up", false, "And is reset for each regeneration"),
    more: group("More settings", { join_minutes, longest_gap_hours, per, unit: { ...unit, hint: per.description } }),
  };
  return { properties, required: ["regenerating", "cooling", "temperature", "flow"] };
}

/**
 * @param {ChannelKey} key
 * @param {string} unit
 */
function fits(key, unit) {
  if (unit === STATE) return key === "regenerating" || key === "cooling";
  return key === (TEMPERATURE_UNITS.includes(unit) ? "temperature" : "flow");
}

/**
 * @param {PlantFile.Device} device
 * @param {string} id
 * @param {boolean} isOnlyBed
 * @returns {Record<ChannelKey, string>}
 */
function newChannelNames(device, id, isOnlyBed) {
  const taken = allRoles(device);
  /** @param {string} name */
  const free = (name) => taken.includes(name) ? numberedName(name, taken) : name;
  return {
    regenerating: free(`regenerating_${id}`),
    cooling: free(`cooling_${id}`),
    temperature: free(`bed_${id}`),
    flow: free(isOnlyBed ? "regeneration_flow" : `regeneration_flow_${id}`),
  };
}
