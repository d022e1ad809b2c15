// Each kind of history entry, in a sentence.
/** @import { CalibrationVerdict, Liquid } from "../../lib/answers.d.ts" */
/** @import { Entry } from "../../lib/types.d.ts" */
import { apiAddress } from "../../lib/api.js";
import { el, link } from "../../lib/dom.js";
import { counted, exact, quantity, withUnit, words } from "../../lib/format.js";
import { channelName, facilityName, requirementName } from "../../lib/names.js";
import { siteSpan, siteTime } from "../../lib/time.js";
import { breachLink } from "../breaches/breach-table.js";
import { showDoubts } from "../documents.js";
import { causeName } from "../forms/field-words.js";

/** @param {Entry & {change?: string | null, verdicts?: CalibrationVerdict[]}} entry The server words `change`. */
export function describeEntry(entry) {
  const change = entry.change && entry.change[0].toUpperCase() + entry.change.slice(1);
  switch (entry.kind) {
    case "settings":
      return [
        change ? `Plant file: ${entry.change}` : "Plant file: its settings were entered again",
        entry.details.closes && el("div.soft", {}, describeClosing(entry.details)),
      ];
    case "site":
      return change ? `Plant file: ${entry.change}` : "The site's settings were entered";
    case "void":
      return change || `Entry ${entry.replaces} was voided`;
    case "backdating":
      return change || describeBackdating(entry.details);
    default:
      return [statement(entry, entry.verdicts ?? []), change && el("div.soft", {}, change)];
  }
}

/**
 * @param {Entry} entry
 * @param {CalibrationVerdict[]} verdicts
 */
function statement({ kind, details, number }, verdicts) {
  switch (kind) {
    case "test":
      return [describeTest(details), details.calculation && showDoubts(details.calculation.result)];
    case "exclusion":
      return describeExclusion(details, verdicts);
    case "month":
      return describeMonth(details);
    case "formulation":
      return `${facilityName(details.facility)}: formulation ${details.event} on ${details.day}`;
    case "test_plan":
      return describePlan(details);
    case "test_results":
      return describeResults(details);
    case "retest":
      return `A retest is called for from ${details.day}, and is due by ${details.due ?? details.day}`;
    case "import":
      return describeImport(details);
    case "note":
      return [
        `${causeName(details.category)}: ${details.cause}. Action: ${details.corrective_action} `,
        breachLink(details.excursion, `The cause of ${details.about ?? "an excursion"}`),
      ];
    case "downtime":
      return `${causeName(details.category)}, ${siteSpan(details)}: ${details.cause}. Repair: ${details.repair}`;
    case "notice":
      return describeNotice(details);
    case "report":
      return `The report under ${
        requirementName(details.requirement ?? "bbb")
      } for ${details.first_day} to ${details.last_day} was issued`;
    case "shutdown":
      return `Idle from ${siteSpan(details)}`;
    case "log":
      return [
        el("span.typed", {}, details.text),
        details.alarm && el("div.soft", {}, `On the alarm: ${details.alarm}`),
      ];
    case "attachment":
      return describeAttachment(number, details);
    case "access":
      return describeAccess(details);
    case "incident":
      return `The service noted trouble: ${details.subject}`;
    case "clock":
      return `The clock stepped from ${siteTime(details.before, true)} to ${siteTime(details.after, true)}`;
    case "undated":
      return "The clock gave no believable date";
    case "set_aside":
      return `The minutes from ${siteSpan(details)} were set aside`;
    case "clock_choice":
      return `The ${details.clock} clock's minutes count from ${siteSpan(details)}`;
    default:
      return words(kind);
  }
}

/**
 * @param {number} number
 * @param {Entry<"attachment">["details"]} attachment
 */
function describeAttachment(number, { entry, name, size, sha256 }) {
  const download = link(apiAddress("/attachments/{number}", { number }), name);
  return [
    download,
    ` was attached to entry ${entry}`,
    el("div.soft", {}, `${counted(size, "byte")}, SHA-256 ${sha256}`),
  ];
}

/** @param {Entry<"settings">["details"]} settings */
function describeClosing({ since }) {
  const end = Date.parse(since) ? ` at ${siteTime(since)}` : "";
  return `Its readings stopped${end}. Any hour, block or day in progress was judged, and any excursion closed`;
}

/** @param {Entry<"month">["details"]} entered */
function describeMonth({ facility, first_day: day, month: { materials, recovered, count } }) {
  const figures = materials.map((material, index) => {
    const voc = `${exact(100 * (material.voc_fraction ?? 0))} % VOC`;
    return `${material.name ?? `Material ${index + 1}`}: ${asEntered(material)}, ${voc}`;
  });
  if (recovered) figures.push(`Solvent recovered: ${asEntered(recovered)}`);
  if (count !== undefined) figures.push(`Units made: ${exact(count)}`);
  return [`The month of ${facilityName(facility)} from ${day} was entered`, el("div.soft", {}, figures.join(". "))];
}

/** @param {Liquid} liquid */
function asEntered({ litres = 0, gallons, grams_per_litre: grams = 0, pounds_per_gallon: pounds }) {
  const volume = gallons === undefined ? `${exact(litres)} L` : `${exact(gallons)} US gal`;
  return `${volume} at ${pounds === undefined ? `${exact(grams)} g/L` : `${exact(pounds)} lb/gal`}`;
}

/** @param {Entry<"test_plan">["details"]} plan */
function describePlan({ day, notified, facility }) {
  const subject = facility ? `A test of ${facilityName(facility)}` : "A test";
  const notice = notified ? `The agency was notified on ${notified}` : "No notice to the agency is on record";
  return `${subject} is planned for ${day}. ${notice}`;
}

/** @param {Entry<"notice">["details"]} notice */
function describeNotice({ notified_by: notifier, recipient, notified, about = "an excursion" }) {
  return `${notifier} notified ${recipient} at ${siteTime(notified)} of ${about}`;
}

/** @param {Entry<"access">["details"]} access */
function describeAccess({ user, token, role }) {
  const account = user ? `The user ${user}` : `The token ${token}`;
  return role ? `${account} was given the role ${role}` : `${account} was removed`;
}

/** @param {Entry<"test">["details"]} test */
export function describeTest(test) {
  const { id, passed, ended, averages, entered_as: enteredAs, calculation, overall_reduction: reduction } = test;
  const result = passed ? "passed" : "failed";
  const figures = Object.entries(averages).map(([role, byUnit]) =>
    enteredAs?.[role]
      ? `${channelName(role)} ${inEachUnit(enteredAs[role], true)} = ${inEachUnit(byUnit, false)}`
      : `${channelName(role)} ${inEachUnit(byUnit, !calculation)}`
  );
  if (typeof reduction === "number") figures.push(`overall reduction ${quantity(100 * reduction, "%")}`);
  return `Test ${id} ${result}, ended ${siteTime(ended)}. ${figures.join(", ")}`;
}

/**
 * @param {Record<string, number>} byUnit
 * @param {boolean} wasTyped Then it is quoted as it was entered.
 */
function inEachUnit(byUnit, wasTyped) {
  const shown = Object.entries(byUnit).map(([unit, value]) =>
    wasTyped ? withUnit(exact(value), unit) : quantity(value, unit)
  );
  return shown.join(" = ");
}

/**
 * @param {Entry<"exclusion">["details"]} exclusion
 * @param {CalibrationVerdict[]} verdicts
 */
function describeExclusion(exclusion, verdicts) {
  const { kind, channels = [], calibration } = exclusion;
  const namesChannels = channels.length > 0 && kind !== "run_signal_wrong";
  const what = namesChannels ? `${words(kind)} of ${channels.map(channelName).join(", ")}` : words(kind);
  const sentence = `${what}, ${siteSpan(exclusion)}`;
  if (!calibration) return sentence;
  const points = calibration.points.map(({ reading, reference }) => `${exact(reading)} against ${exact(reference)}`);
  const outcome = verdicts.length ? outcomeUnderEach(verdicts) : outcomeOf(calibration);
  return `${sentence}: ${outcome}. It read ${points.join("; ")}`;
}

/** @param {{passed: boolean}} verdict */
function outcomeOf({ passed }) {
  return passed ? "passed" : "FAILED";
}

/** @param {CalibrationVerdict[]} verdicts The requirements are named only if they disagree. */
function outcomeUnderEach(verdicts) {
  if (new Set(verdicts.map(outcomeOf)).size === 1) return outcomeOf(verdicts[0]);
  return verdicts.map((verdict) => `${outcomeOf(verdict)} under ${requirementName(verdict.requirement)}`).join(", ");
}

/** @param {Entry<"test_results">["details"]} results */
function describeResults({ test, sent, requirements }) {
  const under = requirements ? `, under ${requirements.map(requirementName).join(" and ")}` : "";
  return `The results of test ${test} were sent to the agency on ${sent}${under}`;
}

/** @param {Entry<"import">["details"]} imported */
function describeImport(imported) {
  const files = (imported.files ?? []).map(({ name, rows = 0 }) => `${name} (${counted(rows, "row")})`);
  return `Imported ${files.join(", ")}, ${siteSpan(imported)}`;
}

/** @param {Entry<"backdating">["details"]} backdating */
function describeBackdating({ settings, since }) {
  // Time zero stands for no earliest time.
  const from = Date.parse(since) ? siteTime(since) : "the start of the record";
  return `The settings of entry ${settings} apply from ${from}`;
}
