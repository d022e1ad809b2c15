// The one name that each thing has on every page.
/** @import { ListedAlarm, SiteNames } from "./answers.d.ts" */
import { settings } from "./api.js";
import { words } from "./format.js";

const PLAIN_WORDS = /^[a-z]{3,}(_[a-z]{3,})*$/;
/** The qualities whose keys would not be understood. */
const QUALITY_NAMES = new Map([
  ["sentinel", "Instrument fault code"],
  ["source_bad", "Flagged bad by the instrument"],
  ["source_uncertain", "Flagged uncertain by the instrument"],
  ["loop_fault", "Current loop fault"],
  ["timeout", "No reply in time"],
  ["forced", "Forced by hand"],
  ["derived", "Calculated"],
]);
/** @type {Map<string, SiteNames["devices"][string]>} */
const devices = new Map();
/** @type {Map<string, SiteNames["requirements"][string]>} */
const requirements = new Map();
/** @type {Map<string, string>} */
const facilities = new Map();
let sharedNames = new Set();
let sharedInPlant = new Set();

/** So that "Hood 2" comes before "Hood 10". */
export const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;

/**
 * What has left the plant keeps its name, since the page may still list it.
 * @param {SiteNames} names
 */
export function learnSiteNames(names) {
  for (const [id, device] of Object.entries(names.devices)) devices.set(id, device);
  for (const [id, requirement] of Object.entries(names.requirements)) requirements.set(id, requirement);
  for (const [id, name] of Object.entries(names.facilities)) facilities.set(id, name);
  const all = [...devices.values()];
  sharedNames = repeatedNames(all);
  sharedInPlant = repeatedNames(all.filter(({ removed }) => !removed));
}

/** @param {{name: string}[]} things */
function repeatedNames(things) {
  const all = things.map(({ name }) => name).sort();
  return new Set(all.filter((name, index) => name === all[index + 1]));
}

/**
 * For a device that was added or renamed after the page was opened.
 * @param {import("./answers.d.ts").DeviceView} device
 */
export function learnNames({ id, name, checks }) {
  const titled = Object.entries(checks).filter(([key, check]) => check.name !== key);
  const removed = devices.get(id)?.removed ?? false;
  devices.set(id, { name, removed, checks: Object.fromEntries(titled.map(([key, check]) => [key, check.name])) });
}

export function deviceIds() {
  return [...devices.keys()].sort((one, other) => naturalOrder(deviceName(one), deviceName(other)));
}

/** Without those that have been removed from it. */
export function deviceIdsInPlant() {
  return deviceIds().filter((id) => !devices.get(id)?.removed);
}

/**
 * Nothing stops two devices from being given one name, and then each has its id too.
 * One that takes over the name of a removed device has it plain.
 * @param {string} id
 */
export function deviceName(id) {
  const name = devices.get(id)?.name ?? id;
  const shared = devices.get(id)?.removed ? sharedNames : sharedInPlant;
  return shared.has(name) ? `${name} (${id})` : name;
}

/**
 * A tag such as te_101a stays as it was written.
 * @param {string} role
 */
export function channelName(role) {
  if (role === "operating") return "Run signal";
  return PLAIN_WORDS.test(role) ? words(role) : role;
}

/** @param {string} quality */
export function qualityName(quality) {
  return QUALITY_NAMES.get(quality) ?? words(quality);
}

/**
 * @param {string} device
 * @param {string} check
 */
export function checkName(device, check) {
  const titles = devices.get(device)?.checks ?? {};
  return Object.hasOwn(titles, check) ? titles[check] : channelName(check);
}

/**
 * @param {string} device
 * @param {string} check
 */
export function deviceAndCheck(device, check) {
  return `${deviceName(device)}: ${checkName(device, check)}`;
}

/** @param {string} id */
export function facilityName(id) {
  return facilities.get(id) ?? id;
}

/** @param {string} id */
export function requirementName(id) {
  return requirements.get(id)?.name ?? id;
}

/**
 * What the requirement calls a breach, with a capital.
 * @param {string} id
 */
export function termOf(id) {
  return words(requirements.get(id)?.term ?? "excursion");
}

/** @param {Pick<ListedAlarm, "device" | "subject" | "kind">} alarm */
export function subjectOf({ device, subject, kind }) {
  return device ? deviceName(device) : subject || words(kind);
}

learnSiteNames(settings.names);
