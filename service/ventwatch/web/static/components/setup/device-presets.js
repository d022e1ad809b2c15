// The presets that a device is under. It joins one together with its own changes, since each needs the other:
// a preset takes only a device with beds or checks for it, and a check must name a requirement that exists.
import { requirementName } from "../../lib/names.js";
import { numberedName } from "./channel-roles.js";
import { BBB, plant, tablesOf } from "./plant-file.js";

/** @typedef {Record<string, string | null>} PresetChanges By requirement: the preset that it joins, or null to leave. */
/** @typedef {{requirement: string, preset: string, name: string, isUnder: boolean}} PresetOffer */

const USUAL_ID = "neshap";

export class DeviceRequirements {
  #deviceId;
  #changes;

  /**
   * @param {string} deviceId
   * @param {PresetChanges} changes
   */
  constructor(deviceId, changes) {
    this.#deviceId = deviceId;
    this.#changes = changes;
  }

  /** The plant's requirements as they would be, without Subpart BBB. */
  #tables() {
    const tables = new Map(tablesOf("requirements"));
    tables.delete(BBB);
    for (const [id, preset] of Object.entries(this.#changes)) {
      const table = tables.get(id) ?? { preset };
      const devices = (table.devices ?? []).filter((device) => device !== this.#deviceId);
      if (preset) devices.push(this.#deviceId);
      if (devices.length) tables.set(id, { ...table, devices });
      else if (table.hap_option) tables.set(id, { ...table, devices: undefined });
      else tables.delete(id); // a preset must have a device, or a HAP limit
    }
    return tables;
  }

  /** Those that a check can name, with their names. */
  names() {
    return Object.fromEntries([...this.#tables().keys()].map((id) => [id, this.nameOf(id)]));
  }

  /** @param {string} id */
  nameOf(id) {
    const { name, preset } = this.#tables().get(id) ?? {};
    return name ?? plant.choices.presets[preset ?? ""] ?? requirementName(id);
  }

  /**
   * Each requirement that has a preset, and each preset that no requirement has.
   * @returns {PresetOffer[]}
   */
  offers() {
    const tables = this.#tables();
    const stated = [...tables].flatMap(([requirement, { preset, devices = [] }]) => {
      const isUnder = devices.includes(this.#deviceId);
      return preset ? [{ requirement, preset, name: this.nameOf(requirement), isUnder }] : [];
    });
    const unused = Object.entries(plant.choices.presets).filter(([id]) => !stated.some(({ preset }) => preset === id));
    const newId = tables.has(USUAL_ID) ? numberedName(USUAL_ID, [...tables.keys()]) : USUAL_ID;
    const offered = unused.map(([preset, name]) => {
      const [leftId] = tablesOf("requirements").find(([, table]) => table.preset === preset) ?? [];
      return { requirement: leftId ?? newId, preset, name, isUnder: false };
    });
    return [...stated, ...offered];
  }

  /**
   * The changes, with this offer taken up or given up.
   * @param {PresetOffer} offer
   * @returns {PresetChanges}
   */
  toggled({ requirement, preset, isUnder }) {
    const { [requirement]: undone, ...others } = this.#changes;
    return undone === undefined ? { ...others, [requirement]: isUnder ? null : preset } : others;
  }

  edits() {
    const tables = this.#tables();
    return Object.keys(this.#changes).map((id) => ({ path: ["requirements", id], value: tables.get(id) ?? null }));
  }
}
