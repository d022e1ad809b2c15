// Each kind of history entry, in a sentence.
/** @import { Entry, EntryDetails } from "../lib/answers.d.ts" */
import { el } from "../lib/dom.js";
import { exact, quantity, words } from "../lib/format.js";
import { siteSpan, siteTime } from "../lib/time.js";

/** @param {Entry} entry */
export function describeEntry({ kind, details, replaces }) {
  switch (kind) {
    case "test":
      return describeTest(details);
    case "exclusion":
      return describeExclusion(details);
    case "month":
      return `${details.facility}: the month from ${details.first_day}`;
    case "formulation":
      return `${details.facility}: formulation ${details.event} on ${details.day}`;
    case "import":
      return describeImport(details);
    case "note":
      return `${words(details.category)}: ${details.cause}. Action: ${details.corrective_action}`;
    case "downtime":
      return `${words(details.category)}, ${siteSpan(details)}: ${details.cause}. Repair: ${details.repair}`;
    case "notice":
      return `${details.notified_by} notified ${details.recipient} at ${siteTime(details.notified)}`;
    case "report":
      return `The ${details.requirement ?? "bbb"} report for ${details.first_day} to ${details.last_day} was issued`;
    case "shutdown":
      return `Idle from ${siteSpan(details)}`;
    case "backdating":
      return describeBackdating(details);
    case "undated":
      return "The clock gave no believable date";
    case "set_aside":
      return `The minutes from ${siteSpan(details)} were set aside`;
    case "clock_choice":
      return `The ${details.clock} clock's minutes count from ${siteSpan(details)}`;
    case "void":
      return `Voids entry ${replaces}`;
    default:
      return el("details", {}, el("summary", {}, words(kind)), el("code", {}, JSON.stringify(details, null, 1)));
  }
}

/** @param {EntryDetails["test"]} test */
export function describeTest({ id, passed, ended, averages }) {
  const result = passed ? "passed" : "failed";
  const figures = Object.entries(averages).map(([role, byUnit]) => `${words(role)} ${inEachUnit(byUnit)}`);
  return `Test ${id} ${result}, ended ${siteTime(ended)}. ${figures.join(", ")}`;
}

/** @param {Record<string, number>} byUnit */
function inEachUnit(byUnit) {
  return Object.entries(byUnit).map(([unit, value]) => quantity(value, unit)).join(" = ");
}

/** @param {EntryDetails["exclusion"]} exclusion */
function describeExclusion(exclusion) {
  const { kind, channels, calibration } = exclusion;
  const namesChannels = channels.length > 0 && kind !== "run_signal_wrong";
  const what = namesChannels ? `${words(kind)} of ${channels.join(", ")}` : words(kind);
  const sentence = `${what}, ${siteSpan(exclusion)}`;
  if (!calibration) return sentence;
  return `${sentence}: ${calibration.passed ? "passed" : "FAILED"}`;
}

/** @param {EntryDetails["import"]} imported */
function describeImport(imported) {
  const files = imported.files.map((file) => `${file.name} (${exact(file.rows)} rows)`);
  return `${files.join(", ")}, ${siteSpan(imported)}`;
}

/** @param {EntryDetails["backdating"]} backdating */
function describeBackdating({ settings, since }) {
  // Time zero stands for no earliest time.
  const from = Date.parse(since) ? siteTime(since) : "the start of the record";
  return `The settings of entry ${settings} apply from ${from}`;
}
