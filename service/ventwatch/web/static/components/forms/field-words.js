// What engineers call each of the API's fields, and the units that they may have it in.
/** @import { Schema, UnitChoice } from "../../lib/answers.d.ts" */
import { words } from "../../lib/format.js";

const CUBIC_METRES_PER_FT3 = 0.028316846592;
const SQUARE_METRES_PER_FT2 = 0.09290304;
const KG_PER_POUND = 0.45359237;
// In one milligram per cubic metre.
const GRAINS_PER_DSCF = CUBIC_METRES_PER_FT3 / 64.79891;
const PASCALS_PER_INH2O = 249.08891;
const PASCALS_PER_INHG = 3386.389;

/**
 * @param {string} own The API's unit.
 * @param {string} other
 * @param {number} scale
 * @param {number} offset
 * @returns {UnitChoice[]}
 */
function metricOr(own, other, scale, offset = 0) {
  return [{ label: own, system: "metric" }, { label: other, system: "us", scale, offset }];
}

/** @type {typeof metricOr} */
function usOr(own, other, scale, offset = 0) {
  return [{ label: own, system: "us" }, { label: other, system: "metric", scale, offset }];
}

const FAHRENHEIT = usOr("°F", "°C", 1.8, 32);
const INCHES_OF_WATER = usOr("inH₂O", "Pa", 1 / PASCALS_PER_INH2O);
const POUNDS = usOr("lb", "kg", 1 / KG_PER_POUND);
const POUNDS_PER_HOUR = usOr("lb/h", "kg/h", 1 / KG_PER_POUND);
const KILOGRAMS = metricOr("kg", "lb", KG_PER_POUND);
const SQUARE_METRES = metricOr("m²", "ft²", SQUARE_METRES_PER_FT2);
/** @type {UnitChoice[]} */
const SHARE = [{
  label: "%",
  scale: 0.01,
  max: 100,
  usual: [1.001, 100],
  doubt: "This is in percent: 0.95 is under 1 %",
}];
const DENSITY_DOUBT = "Few liquids have this density. Is the unit right?";

/** @type {Record<string, UnitChoice[]>} By a channel's own unit, which is always offered first. */
export const CHANNEL_UNITS = {
  degF: [{ label: "°F" }, { label: "°C", scale: 1.8, offset: 32 }],
  degC: [{ label: "°C" }, { label: "°F", scale: 5 / 9, offset: -160 / 9 }],
  inH2O: [{ label: "inH₂O" }, { label: "Pa", scale: 1 / PASCALS_PER_INH2O }],
  Pa: [{ label: "Pa" }, { label: "inH₂O", scale: PASCALS_PER_INH2O }],
  kPa: [{ label: "kPa" }, { label: "inH₂O", scale: PASCALS_PER_INH2O / 1000 }],
  mbar: [{ label: "mbar" }, { label: "inH₂O", scale: PASCALS_PER_INH2O / 100 }],
};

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

/** @type {Record<string, Schema>} */
const FIELDS = {
  why: { label: "Reason for this entry" },
  category: { label: "Kind of cause", labels: CAUSES },
  downtime_category: { label: "Kind of cause of the downtime", description: "", labels: CAUSES },
  notified: { label: "Notified at", description: "" },
  recipient: { label: "Who was told" },
  notified_by: { label: "Who told them" },
  means: { label: "How" },
  since: { label: "From" },
  text: { label: "The text" },

  // Tests
  id: { label: "Test name", description: "As on its report" },
  ended: { label: "Last run ended" },
  passed: { label: "It passed" },
  requirements: { label: "It counts for" },
  overall_reduction: { label: "Overall reduction, R", description: "", units: SHARE },
  operation: { label: "Operation", labels: OPERATIONS },
  other_operations: {
    label: "The device also serves",
    description: "",
    items: { enum: Object.keys(OPERATIONS), labels: OPERATIONS },
  },
  standard: { labels: STANDARDS },
  runs: { itemLabel: "Run", sideBySide: true },
  before: { label: "Inlet", itemLabel: "Inlet vent", description: "" },
  after: { label: "Outlet", itemLabel: "Outlet vent", description: "" },
  fugitive: { label: "Uncaptured", itemLabel: "Uncaptured vent" },
  ppmv: { label: "VOC, ppmv" },
  flow: { label: "Dry standard flow", description: "", units: metricOr("dscm/h", "dscfm", 60 * CUBIC_METRES_PER_FT3) },
  stack: { label: "Flow from a stack traverse", description: "" },
  total_enclosure: { label: "It has a total enclosure" },
  two_runs_approval: { label: "Approval for two runs", description: "Only if there are two: who gave it, and when" },
  solvent: { label: "Single-solvent method", description: "" },
  background_ppmv: { label: "Background VOC, ppmv" },
  standard_m3: { label: "Standard volume", units: metricOr("m³", "ft³", CUBIC_METRES_PER_FT3) },
  material_used_kg: { label: "Material used", units: KILOGRAMS },
  start_voc_fraction: { label: "VOC by weight at the start", units: SHARE },
  end_voc_fraction: { label: "VOC by weight at the end", units: SHARE },
  reservoir_kg: { label: "Material in the reservoir", units: KILOGRAMS },
  openings: { label: "Permanent openings", itemLabel: "Opening", description: "" },
  square_metres: { label: "Area", units: SQUARE_METRES },
  velocities: { label: "Face velocities" },
  enclosure: { label: "Enclosure, for the design route", description: "" },
  temporary_openings_square_metres: { label: "Area of temporary openings", units: SQUARE_METRES },
  solvents: { itemLabel: "Solvent" },
  kg_per_hour: { label: "Use", units: metricOr("kg/h", "lb/h", KG_PER_POUND) },
  lel_percent: { label: "LEL, %" },
  months: { itemLabel: "Month" },

  // Stack runs
  barometric_inhg: { label: "Barometric pressure", units: usOr("inHg", "kPa", 1000 / PASCALS_PER_INHG) },
  static_inh2o: { label: "Static pressure", units: INCHES_OF_WATER },
  meter_ft3: { label: "Metered volume, Vm", units: usOr("ft³", "m³", 1 / CUBIC_METRES_PER_FT3) },
  meter_factor: { label: "Meter factor, Y" },
  meter_degf: { label: "Meter temperature", units: FAHRENHEIT },
  orifice_inh2o: { label: "Orifice ΔH", units: INCHES_OF_WATER },
  stack_degf: { label: "Stack temperature", units: FAHRENHEIT },
  stack_ft2: { label: "Stack area", units: usOr("ft²", "m²", 1 / SQUARE_METRES_PER_FT2) },
  mean_root_velocity_head: {
    label: "Mean √Δp",
    description: "",
    units: usOr("√inH₂O", "√Pa", PASCALS_PER_INH2O ** -0.5),
  },
  pitot_coefficient: { label: "Pitot coefficient, Cp" },
  nozzle_inches: { label: "Nozzle diameter", units: usOr("in", "mm", 1 / 25.4) },
  water_ml: { label: "Water collected, mL" },
  co2_percent: { label: "CO₂, %" },
  o2_percent: { label: "O₂, %" },
  co_percent: { label: "CO, %" },
  particulate_g: { label: "Particulate, g" },
  catch: { label: "Catch in its parts" },
  probe_g: { label: "Probe rinse, g" },
  acetone_blank_g: { label: "Acetone blank, g" },
  filter_g: { label: "Filter, g" },
  impingers_g: { label: "Impingers, g" },
  rubber_removed_pounds_per_hour: { label: "Rubber removed", units: POUNDS_PER_HOUR },
  limit_grains_per_dscf: { label: "Limit on concentration", units: usOr("gr/dscf", "mg/dscm", GRAINS_PER_DSCF) },
  limit_pounds_per_hour: { label: "Limit on rate", units: POUNDS_PER_HOUR },
  limit_pounds_per_pound_removed: { label: "Limit, lb per lb removed" },

  // Opacity and particle sizing
  limit_percent: { label: "Limit, %" },
  readings: { label: "Readings", format: "paragraph" },
  cut_microns: { label: "Cut diameters, µm", format: "paragraph" },
  stage_g: { label: "Stage catches, g", format: "paragraph" },
  pounds_per_hour: { label: "Particulate rate", units: POUNDS_PER_HOUR },

  // Calibrations
  reference_instrument: { label: "Reference instrument", description: "Its make and serial number" },
  points: { itemLabel: "Point" },
  reference: { label: "Reference read" },
  reading: { label: "Sensor read" },

  // Months and the inventory
  commenced: { label: "Construction began" },
  count: { label: "Units made" },
  materials: { itemLabel: "Material" },
  litres: {
    label: "Volume",
    units: [{ label: "L", system: "metric" }, { label: "US gal", system: "us", key: "gallons" }],
  },
  grams_per_litre: {
    label: "Density",
    units: [{ label: "g/L", system: "metric", usual: [500, 2000], doubt: DENSITY_DOUBT }, {
      label: "lb/gal",
      system: "us",
      key: "pounds_per_gallon",
      usual: [4, 17],
      doubt: DENSITY_DOUBT,
    }],
  },
  voc_fraction: { label: "VOC by weight", description: "With any dilution", units: SHARE },
  share: { label: "Share of the supply", description: "Only if other facilities use it too", units: SHARE },
  recovered: { label: "Solvent recovered" },
  activities: { itemLabel: "Activity" },
  factors: { itemLabel: "Source's factors" },
  analytes: { itemLabel: "Analyte" },
  pounds: { label: "Rubber", description: "Removed, for grinding; otherwise processed", units: POUNDS },
  pounds_removed: { label: "Rubber removed", units: POUNDS },
  particulate_control: { units: SHARE },
  hap: { label: "HAP" },
};

/** @param {string} category */
export function causeName(category) {
  return CAUSES[category] ?? words(category);
}

/**
 * A schema that already has a label was made for its form, and keeps its own words.
 * @param {string} name
 * @param {Schema} schema
 * @returns {Schema}
 */
export function worded(name, schema) {
  const own = schema.label || !Object.hasOwn(FIELDS, name) ? {} : FIELDS[name];
  return { label: words(name), ...schema, ...own };
}

/**
 * The server names a field as "runs[2].before[1].flow". This names it as the form does.
 * @param {string} message
 */
export function inFormWords(message) {
  // A form's times take no offset.
  const advised = message.replace("add its UTC offset", "use the nearest time outside that hour")
    .replaceAll("a number, without quotes", "one number, with no unit");
  return advised.replace(/(^|; )([a-z_0-9]+(?:\[\d+\])?(?:\.[a-z_0-9]+(?:\[\d+\])?)*): /g, (_, before, path) => {
    return `${before}${path.split(".").map(stepInWords).join(", ")}: `;
  });
}

/** @param {string} step */
function stepInWords(step) {
  const [name, number] = step.split(/[[\]]/);
  const { label, itemLabel } = worded(name, {});
  return number ? `${itemLabel ?? label} ${number}` : label;
}
