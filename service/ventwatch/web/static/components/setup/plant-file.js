// The plant file as the setup pages last saw it, and the dialog in which each change to it is reviewed.
/** @import { LeavingTest, PlantChange, PlantFile, PlantView, Restoration, SetupModels } from "../../lib/answers.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
/** @import { Form } from "../forms/dialog.js" */
/** @import { FormValues } from "../forms/fields.js" */
import { get, post } from "../../lib/api.js";
import { button, el } from "../../lib/dom.js";
import { channelName, checkName } from "../../lib/names.js";
import { declaredFields, loadSchemas } from "../../lib/schemas.js";
import { showWarnings } from "../documents.js";
import { openForm } from "../forms/dialog.js";
import { inFormWords } from "../forms/refusals.js";
import { showOutcome } from "./change-preview.js";
import { bedTitle } from "./channel-roles.js";

/** @typedef {Exclude<keyof PlantFile.Plant, "site" | "alarms">} Section One that has a table for each id. */
/**
 * @template {Section} Name
 * @typedef {NonNullable<PlantFile.Plant[Name]>[string]} TableOf
 */

export const BBB = "bbb";
const KEY_PATH =
  /^(devices|requirements|facilities|limits|duties|terms|connections|notifications)\.([^.:]+)(?:\.(checks|channels|beds)\.([^.:]+))?(?:\.|: )(.*)/;
/** @type {Record<string, keyof SetupModels>} The model of each table that KEY_PATH finds. */
const MODELS = {
  devices: "PlantFile.Device",
  requirements: "PlantFile.StatedRequirement",
  facilities: "PlantFile.Facility",
  limits: "PlantFile.TonLimit",
  duties: "PlantFile.PlantDuty",
  terms: "PlantFile.ListedTerm",
  connections: "PlantFile.Connection",
  notifications: "PlantFile.NotificationRoute",
  checks: "PlantFile.StatedCheck",
  channels: "PlantFile.Channel",
  beds: "PlantFile.Bed",
};

/** @type {PlantView} */
export let plant;
let show = () => {};

/** @param {() => void} showPage */
export function whenPlantIsRead(showPage) {
  show = showPage;
}

export async function readPlant() {
  [plant] = await Promise.all([get("/plant"), loadSchemas()]);
  show();
}

/**
 * @template {Section} Name
 * @param {Name} section
 * @returns {[string, TableOf<Name>][]}
 */
export function tablesOf(section) {
  return Object.entries(plant.running[section] ?? {});
}

/** Those that a check can name. The file may also state Subpart BBB, for its settings. */
export function ownRequirementIds() {
  return tablesOf("requirements").map(([id]) => id).filter((id) => id !== BBB);
}

export function canEdit() {
  return plant.editable && plant.fingerprint === plant.running_fingerprint;
}

/**
 * Nothing, while the plant cannot be edited.
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {string} [subject] What it acts on, for those who cannot see its row.
 */
export function editButton(label, onclick, subject) {
  const control = button(label, onclick, subject ? { ariaLabel: `${label} ${subject}` } : {});
  // The second click of a double one would land on the row that has taken this one's place.
  control.onclick = (event) => event.detail > 1 || onclick();
  return canEdit() && control;
}

/**
 * @param {string} subject
 * @param {() => void} edit
 * @param {() => void} remove
 */
export function rowButtons(subject, edit, remove) {
  return el("div.row", {}, editButton("Edit", edit, subject), editButton("Remove", remove, subject));
}

/**
 * An empty table or list is left out of the file.
 * @template {object} Collection
 * @param {Collection} collection
 */
export function unlessEmpty(collection) {
  return Object.keys(collection).length ? collection : undefined;
}

/**
 * The id that was typed, unless something else has it.
 * @param {unknown} typed
 * @param {Table | undefined} others
 */
export function newId(typed, others = {}) {
  const id = String(typed ?? "").trim();
  if (!/^[\p{L}\p{N}][\p{L}\p{N}_. -]{0,63}$/u.test(id)) {
    throw new Error(
      `“${id}” cannot be an id. Start with a letter or a digit, and use only those, spaces, and - _ or .`,
    );
  }
  if (Object.hasOwn(others, id)) throw new Error(`There already is one called “${id}”. Give this one another id.`);
  return id;
}

/**
 * A request's fields. Their values are what a person typed, so it is the server that checks them.
 * @typedef {Partial<Record<keyof PlantChange | keyof Restoration, unknown>>} Change
 */
/**
 * @typedef {object} Review
 * @property {(values: FormValues) => Change} change
 * @property {"/plant/changes" | "/plant/restore" | "/plant/reload"} [path]
 * @property {() => void} [done]
 */

/**
 * A form whose input is shown as a difference and its effects, and is applied only with a reason.
 * @param {Review & Omit<Form, "schema"> & Partial<Pick<Form, "schema">>} form With no schema, it starts at the review.
 */
export function changePlant({ change, path = "/plant/changes", done, ...form }) {
  const basedOn = plant.fingerprint;
  const why = el("input", { required: true, maxLength: 4000, autocomplete: "off" });
  why.oninput = (event) => event.stopPropagation(); // the review does not depend on it
  /** @type {Set<number>} */
  const toVoid = new Set();
  /** @param {FormValues} values */
  const request = (values) => ({ ...change(values), based_on: basedOn, void_tests: [...toVoid] });
  openForm({
    schema: { properties: {} },
    previewsAtOnce: !form.schema,
    previewLabel: "Review",
    saveLabel: "Apply",
    hasNoDraft: true,
    ...form,
    async preview(values) {
      const outcome = await post(path, request(values), { preview: true }).catch(reworded);
      const offers = outcome.leaving_tests.map((test) => voidOffer(test, toVoid));
      return [offers, showOutcome(outcome), el("label.trial", {}, "Reason for the change", why)];
    },
    async save(values) {
      const { warnings } = await post(path, { ...request(values), why: why.value }).catch(reworded);
      done?.();
      await readPlant().catch(() => {}); // it has been applied, and the page tries again by itself
      if (warnings.length) return [el("h3", {}, "Applied"), showWarnings(warnings)];
    },
  });
}

/**
 * Ticking it reviews the change again, since the void can move limits and excursions.
 * @param {LeavingTest} leaving
 * @param {Set<number>} toVoid
 */
function voidOffer({ entry, device, test }, toVoid) {
  const box = el("input", { type: "checkbox", checked: toVoid.has(entry) });
  box.oninput = () => {
    if (box.checked) toVoid.add(entry);
    else toVoid.delete(entry);
    const { form } = box;
    setTimeout(() => form?.requestSubmit());
  };
  return el(
    "p",
    {},
    el("label.choice", {}, box, `Also void test ${test} of ${device}, so that it no longer sets a limit`),
  );
}

/**
 * The server words a refusal for someone who edits the file.
 * @param {Error} error
 * @returns {never}
 */
function reworded({ message }) {
  const lines = message.split("\n").map((line) => withNames(line.replace(`${plant.name}: `, "")));
  const text = lines.join("; ")
    .replace(/add unit_corrected = true to the (\w+)/g, "tick that under More settings in the $1")
    .replaceAll("must have 2 values", "give both of its ends, or neither");
  throw new Error(text);
}

/**
 * A refusal begins with its place in the file, such as devices.rto-1.checks.daily.high.
 * @param {string} line
 */
function withNames(line) {
  const [, section, id, part, key, rest] = line.match(KEY_PATH) ?? [];
  if (!section) return line;
  /** @type {Table} */
  const sections = plant.running;
  const names = [sections[section]?.[id]?.name ?? id];
  if (part === "checks") names.push(checkName(id, key));
  if (part === "channels") names.push(channelName(key));
  if (part === "beds") names.push(bedTitle(key, sections.devices?.[id]?.beds?.[key] ?? {}));
  const properties = declaredFields(MODELS[part ?? section]);
  return `${names.join(", ")}: ${inFormWords(rest, { properties })}`;
}

/**
 * @param {string} section
 * @param {string} id
 * @param {string} name
 */
export function removeButton(section, id, name = id) {
  function change() {
    const users = usersOf(section, id).map(([key, table]) => table.name ?? key);
    if (users.length) throw new Error(`It is still used by ${users.join(", ")}. Change or remove that first.`);
    return { edits: [{ path: [section, id], value: null }] };
  }
  return editButton("Remove", () => changePlant({ title: `Remove ${name}?`, change }), name);
}

/**
 * The tables that name a connection, a device, a facility or a requirement.
 * @param {string} section
 * @param {string} id
 */
export function usersOf(section, id) {
  if (section === "devices") {
    const served = [...tablesOf("requirements"), ...tablesOf("facilities")];
    const duties = tablesOf("duties").filter(([, duty]) => duty.device === id);
    return [...served.filter(([, table]) => table.devices?.includes(id)), ...duties];
  }
  if (section === "facilities") return usersOfFacility(id);
  const terms = [...tablesOf("limits"), ...tablesOf("duties"), ...tablesOf("terms")]
    .filter(([, term]) => section === "requirements" && term.requirement === id);
  const permits = tablesOf("requirements").filter(([, { includes }]) =>
    section === "requirements" && includes?.includes(id)
  );
  const devices = tablesOf("devices").filter(([, { channels, checks = {}, tests = [] }]) => {
    if (section === "connections") return Object.values(channels).some((channel) => channel.connection === id);
    const named = [
      ...Object.values(checks).map((check) => check.requirement),
      ...tests.flatMap((test) => test.requirements ?? []),
    ];
    return section === "requirements" && named.includes(id);
  });
  return [...permits, ...terms, ...devices];
}

/** @param {string} id A limit that names no facility needs the last one too. */
function usersOfFacility(id) {
  const isLast = tablesOf("facilities").length === 1;
  const limits = tablesOf("limits").filter(([, { facilities }]) => facilities?.includes(id) ?? isLast);
  const requirements = tablesOf("requirements").filter(([, { facilities }]) => facilities?.includes(id));
  return [...limits, ...requirements];
}
