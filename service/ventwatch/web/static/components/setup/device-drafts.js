// Changes to a device that have not been applied. They last until this tab is closed.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
import { settings } from "../../lib/api.js";

/**
 * @typedef {object} Draft
 * @property {PlantFile.Device} device
 * @property {PlantFile.Device | null} began What was running when the person began. Null for a new device.
 * @property {import("./device-presets.js").PresetChanges} [presets]
 */

const PREFIX = `device draft ${JSON.stringify([settings.site, settings.person])} `;

/**
 * @param {string} id
 * @param {Draft} draft
 */
export function keepDeviceDraft(id, draft) {
  sessionStorage.setItem(PREFIX + id, JSON.stringify(draft));
}

/**
 * @param {string} id
 * @returns {Draft | null}
 */
export function readDeviceDraft(id) {
  return JSON.parse(sessionStorage.getItem(PREFIX + id) ?? "null");
}

/** @param {string} id */
export function forgetDeviceDraft(id) {
  sessionStorage.removeItem(PREFIX + id);
}

export function draftIds() {
  return Object.keys(sessionStorage).filter((key) => key.startsWith(PREFIX)).map((key) => key.slice(PREFIX.length));
}
