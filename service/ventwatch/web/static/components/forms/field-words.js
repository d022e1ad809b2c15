// Names that the setup pages do not yet take from the schema.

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
