// What a plant has still to do before its tons are known, in order.
/** @import { Content } from "../../lib/dom.js" */
/** @import { Done } from "../entries/late-facts.js" */
/** @import { Books } from "./books.js" */
import { address, may, settings } from "../../lib/api.js";
import { button, el, link } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { closeMonths } from "./closing.js";
import { materialButtons } from "./material-forms.js";
import { usageButtons } from "./usage-view.js";
import { emissionsLink, monthName, monthSpan } from "./wording.js";

/** @typedef {{title: string, isDone: boolean, advice: string, controls: Content}} Step */

/**
 * @param {Books} books
 * @param {Done} done
 */
export function nextSteps(books, done) {
  const steps = stepsOf(books, done);
  const left = steps.filter((step) => !step.isDone);
  // A plant may go on for good with no limit.
  if (books.hasUsage) return [monthsToClose(books, done), left.map((step) => el("div.panel", {}, showStep(step)))];
  const items = steps.map((step) =>
    step.isDone ? el("li.soft", {}, `✓ ${step.title}: done`) : el("li", {}, showStep(step))
  );
  const last = el("li", {}, el("strong", {}, "Close each month. "), "A short checklist shows what is still lacking.");
  const title = el("h2", {}, "Getting started");
  return el("section.panel", {}, title, el("ol.first-steps", {}, items, last));
}

/** @param {Step} step */
function showStep({ title, advice, controls }) {
  return [el("strong", {}, `${title}. `), advice, el("div.row", {}, controls)];
}

/**
 * @param {Books} books
 * @param {Done} done
 * @returns {Step[]}
 */
function stepsOf({ overview, materials, hasUsage }, done) {
  const hasFacilities = overview.facilities.length > 0;
  const hasLimits = overview.limits.length + overview.limits_without_usage.length + overview.hap.length > 0;
  return [
    {
      title: "Add the facilities",
      isDone: hasFacilities,
      advice: "Each operation that uses solvent is one, with the devices that control it.",
      controls: setupLink("facilities", "Set up the facilities"),
    },
    {
      title: "Add the limits",
      isDone: hasLimits,
      advice: "These are your permit's caps on tons, and the tire NESHAP's monthly HAP limit. " +
        "Without any, the tons are still worked out, but nothing is judged.",
      controls: setupLink("limits", "Set up the limits"),
    },
    {
      title: "Enter the materials",
      isDone: materials.length > 0,
      advice: "Take the density, VOC and HAP of each cement, spray and solvent from its data sheet.",
      controls: materialButtons(done),
    },
    {
      title: "Enter the usage",
      isDone: hasUsage,
      advice: "Upload your own spreadsheet or a purchasing export, or type the amounts.",
      controls: hasFacilities && materials.length > 0 && usageButtons(done),
    },
  ];
}

/**
 * @param {string} step
 * @param {string} text
 */
function setupLink(step, text) {
  if (may("admin") && settings.plant) return link(address("/setup", { step }), text);
  return el("span.soft", {}, "An admin adds them under Setup, or in the plant file.");
}

/**
 * @param {Books} books
 * @param {Done} done
 */
export function monthsToClose({ overview: { months_to_close: months } }, done) {
  if (!months.length) return null;
  const isOne = months.length === 1;
  const subject = isOne ? `${monthName(months[0])} is` : `${counted(months.length, "month")} are`;
  const which = isOne ? "" : `, from ${monthSpan(months)}`;
  const checklist = emissionsLink({ month: months[0] }, `Go through the checklist of ${monthName(months[0])}`);
  const several = !isOne && may("engineer") && button("Close several months", () => closeMonths(months, done));
  return el("div.panel.attention.to-close", {}, [
    el(
      "div",
      {},
      el("strong", {}, `${subject} not closed yet${which}. `),
      "A month's results are incomplete until it is.",
    ),
    el("div.row", {}, checklist, several),
  ]);
}
