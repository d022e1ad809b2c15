// Names that the entries' sentences and the setup pages do not yet take from the schema.
import { words } from "../../lib/format.js";

/** @type {Record<string, string>} */
const CAUSES = {
  startup_shutdown: "Startup or shutdown",
  control_equipment: "Control equipment problem",
  process: "Process problem",
  monitor_malfunction: "Monitor malfunction",
  non_monitor_malfunction: "Malfunction of other equipment",
  calibration: "Calibration",
  other_known: "Other known cause",
  unknown: "Unknown cause",
};

/** @type {Record<string, string>} */
export const OPERATIONS = {
  "undertread": "Undertread cementing",
  "sidewall": "Sidewall cementing",
  "tread-end": "Tread end cementing",
  "bead": "Bead cementing",
  "water-spray-inside": "Water-based inside green tire spraying",
  "water-spray-outside": "Water-based outside green tire spraying",
  "solvent-spray": "Solvent-based green tire spraying",
  "michelin-a": "Michelin-A",
  "michelin-b": "Michelin-B",
  "michelin-c": "Michelin-C-automatic",
};

/** @type {Record<string, string>} */
export const STANDARDS = {
  "reduction": "Percent reduction",
  "use": "Monthly VOC use",
  "per-unit": "Grams per tire or bead",
};

/** @param {string} category */
export function causeName(category) {
  return CAUSES[category] ?? words(category);
}
