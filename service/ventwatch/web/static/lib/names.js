// The one name that each thing has on every page.
/** @import { Alarm } from "./answers.d.ts" */
import { settings } from "./api.js";
import { words } from "./format.js";

const PLAIN_WORDS = /^[a-z]{3,}(_[a-z]{3,})*$/;
const devices = new Map(Object.entries(settings.names.devices));
const requirements = new Map(Object.entries(settings.names.requirements));
const facilities = new Map(Object.entries(settings.names.facilities));
const allNames = Array.from(devices.values(), ({ name }) => name).sort();
const sharedNames = new Set(allNames.filter((name, index) => name === allNames[index + 1]));

/** So that "Hood 2" comes before "Hood 10". */
export const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;

/**
 * For a device that was added or renamed after the page was opened.
 * @param {import("./answers.d.ts").Device} device
 */
export function learnNames({ id, name, checks }) {
  const titled = Object.entries(checks).filter(([key, check]) => check.name !== key);
  devices.set(id, { name, checks: Object.fromEntries(titled.map(([key, check]) => [key, check.name])) });
}

export function deviceIds() {
  return [...devices.keys()].sort((one, other) => naturalOrder(deviceName(one), deviceName(other)));
}

/**
 * Nothing stops two devices from being given one name, and then each has its id too.
 * @param {string} id
 */
export function deviceName(id) {
  const name = devices.get(id)?.name ?? id;
  return sharedNames.has(name) ? `${name} (${id})` : name;
}

/**
 * A tag such as te_101a stays as it was written.
 * @param {string} role
 */
export function channelName(role) {
  if (role === "operating") return "Run signal";
  return PLAIN_WORDS.test(role) ? words(role) : role;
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

/** @param {Pick<Alarm, "device" | "subject" | "kind">} alarm */
export function subjectOf({ device, subject, kind }) {
  return device ? deviceName(device) : subject || words(kind);
}
