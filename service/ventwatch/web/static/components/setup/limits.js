// The limits on tons: a permit's caps on a pollutant, over any run of months.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
import { el } from "../../lib/dom.js";
import { counted, exact } from "../../lib/format.js";
import { facilityName, requirementName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { facilityChoices, listTables } from "./listed-tables.js";
import { changePlant, newId, ownRequirementIds, plant, tablesOf } from "./plant-file.js";
import { choice, idField, offering, shownIf, text, valuesOf, withValues } from "./table-form.js";

const ONE_HAP = "one-hap";
/** @type {Record<string, string>} */
const POLLUTANTS = { voc: "VOC", hap: "All HAP together", "each-hap": "Each HAP by itself" };
const NESHAP_ADVICE = "The tire NESHAP's monthly HAP limit is set in its preset, under Requirements.";

export function limitsStep() {
  const lack = whatIsNeededFirst();
  const list = listTables({
    section: "limits",
    title: "Limits on tons",
    noun: "limit",
    whenEmpty: lack ?? "None yet. Add each cap of your permit, such as tons of VOC in any twelve months.",
    columns: [
      ["Limit", ([id, own]) => own.name ?? id, "prose"],
      ["Requirement", ([, own]) => requirementName(own.requirement), "prose"],
      ["Pollutant", ([, own]) => POLLUTANTS[own.pollutant.toLowerCase()] ?? own.pollutant],
      ["Cap", ([, own]) => `${exact(own.tons)} tons in ${counted(own.months ?? 12, "month")}`],
      ["Facilities", ([, own]) => own.facilities?.map(facilityName).join(", ") ?? "All", "prose"],
    ],
    edit: editLimit,
    canAdd: !lack,
  });
  return [list, el("p.soft", {}, NESHAP_ADVICE)];
}

function whatIsNeededFirst() {
  if (!ownRequirementIds().length) return "None. A limit belongs to a permit, so first add that under Requirements.";
  if (!tablesOf("facilities").length) return "None. A limit adds up facilities, so first add those under Facilities.";
}

/**
 * @param {string | undefined} id
 * @param {Partial<PlantFile.TonLimit>} own
 */
function editLimit(id, own) {
  const schema = schemaFor(id);
  const shown = { ...own, id, ...pollutantAsShown(own.pollutant) };
  changePlant({
    title: id ? `The limit ${own.name ?? id}` : "A new limit",
    schema,
    initial: valuesOf(shown, schema),
    change(values) {
      const { id: typedId, cas, ...value } = withValues(shown, schema, values);
      if (value.pollutant === ONE_HAP) value.pollutant = cas;
      return { edits: [{ path: ["limits", id ?? newId(typedId, plant.running.limits)], value }] };
    },
  });
}

/**
 * A CAS number has a field of its own.
 * @param {string | undefined} pollutant
 * @returns {Table}
 */
function pollutantAsShown(pollutant) {
  if (!pollutant) return {};
  const key = pollutant.toLowerCase();
  return Object.hasOwn(POLLUTANTS, key) ? { pollutant: key } : { pollutant: ONE_HAP, cas: pollutant };
}

/** @param {string | undefined} id */
function schemaFor(id) {
  const { name, requirement, citation, tons, months, facilities, effective } = declaredFields("PlantFile.TonLimit");
  const requirements = Object.fromEntries(ownRequirementIds().map((key) => [key, requirementName(key)]));
  const properties = {
    id: idField(id, "plant-voc"),
    name,
    requirement: offering(requirement, requirements),
    citation: { ...citation, hint: "Such as Condition 2.1" },
    pollutant: choice("Pollutant", { ...POLLUTANTS, [ONE_HAP]: "One HAP" }),
    ...shownIf((values) => values.pollutant === ONE_HAP, { cas: text("CAS number", "As in 108-88-3") }),
    tons,
    months,
    effective,
    facilities: offering(facilities, facilityChoices()),
  };
  return { properties, required: ["id", "requirement", "pollutant", "cas", "tons"] };
}
