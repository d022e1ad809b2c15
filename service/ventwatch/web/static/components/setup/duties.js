// What a permit asks for that no sensor sees: duties, and the other terms of the annual certification.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
import { el } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { deviceName, requirementName } from "../../lib/names.js";
import { declaredFields } from "../../lib/schemas.js";
import { deviceChoices, listTables, plainEditor } from "./listed-tables.js";
import { BBB, ownRequirementIds } from "./plant-file.js";
import { group, idField, offering, shownIf } from "./table-form.js";

const ADVICE = "The tire NESHAP's preset brings its own inspections. The Due page lists them.";
const MONTHS_OR_LONGER = ["month", "quarter", "half-year", "year"];

export function dutiesStep() {
  const duties = listTables({
    section: "duties",
    title: "Duties",
    noun: "duty",
    whenEmpty: "None yet. Add each inspection, sample or other task that your permit asks for.",
    columns: [
      ["Duty", ([id, own]) => own.name ?? id, "prose"],
      ["Requirement", ([, own]) => requirementName(own.requirement), "prose"],
      ["Frequency", ([, own]) => frequencyOf(own)],
      ["Device", ([, own]) => own.device ? deviceName(own.device) : "None", "prose"],
      ["Owner", ([, own]) => words(own.owner ?? "operator"), "prose"],
    ],
    edit: plainEditor("duties", "duty", dutySchema),
  });
  const terms = listTables({
    section: "terms",
    title: "Other terms to certify",
    noun: "term",
    whenEmpty: "None yet. Add each term of the permit that is not a check, a limit or a duty. " +
      "An engineer answers for it in each annual certification.",
    columns: [
      ["Term", ([, own]) => own.name, "prose"],
      ["Requirement", ([, own]) => requirementName(own.requirement), "prose"],
      ["Citation", ([, own]) => own.citation, "prose"],
      ["Method", ([, own]) => own.method, "prose"],
    ],
    edit: plainEditor("terms", "term", termSchema),
  });
  return [duties, el("p.soft", {}, ADVICE), terms];
}

/** @param {PlantFile.PlantDuty} duty */
function frequencyOf({ every, due }) {
  return every ? declaredFields("PlantFile.PlantDuty").every.labels?.[every] : `Once, by ${due}`;
}

function requirementChoices() {
  return Object.fromEntries([...ownRequirementIds(), BBB].map((id) => [id, requirementName(id)]));
}

/** @param {string | undefined} id */
function dutySchema(id) {
  const fields = declaredFields("PlantFile.PlantDuty");
  const { name, requirement, citation, every, due, period_starts, since, device, owner, instructions } = fields;
  const properties = {
    id: idField(id, "enclosure"),
    name,
    requirement: offering(requirement, requirementChoices()),
    citation,
    every: { ...every, labels: { ...every.labels, "": "Once" } },
    ...shownIf((values) => !values.every, { due: { ...due, hint: "" } }),
    ...shownIf((values) => MONTHS_OR_LONGER.includes(String(values.every)), { period_starts }),
    since,
    device: offering(device, deviceChoices()),
    owner,
    instructions,
    readings: fields.readings,
    more: group("More settings", { remind_days: fields.remind_days }),
  };
  return { properties, required: ["id", "name", "requirement", "due"] };
}

/** @param {string | undefined} id */
function termSchema(id) {
  const { requirement, ...others } = declaredFields("PlantFile.ListedTerm");
  const properties = {
    id: idField(id, "records"),
    requirement: offering(requirement, requirementChoices()),
    ...others,
  };
  return { properties, required: ["id", "name", "requirement", "citation", "method"] };
}
