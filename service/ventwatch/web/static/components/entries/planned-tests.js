// Forms for a test that is planned, for a change that calls for one, and for the sending of its results.
/** @import { DeviceView, FacilityView } from "../../lib/answers.d.ts" */
/** @import { Done } from "./late-facts.js" */
import { get, post } from "../../lib/api.js";
import { el } from "../../lib/dom.js";
import { requirementName } from "../../lib/names.js";
import { schemaOf } from "../../lib/schemas.js";
import { showWarnings } from "../documents.js";
import { openForm } from "../forms/dialog.js";
import { requirementsOf } from "./test-forms.js";

/**
 * @param {DeviceView} device
 * @param {Done} done
 */
export function planDeviceTest(device, done) {
  return planTest(device.name, "/devices/{device}/test-plans", { device: device.id }, done);
}

/**
 * @param {FacilityView} facility
 * @param {Done} done
 */
export function planFacilityTest(facility, done) {
  return planTest(facility.name, "/facilities/{facility}/test-plans", { facility: facility.id }, done);
}

/**
 * @param {string} name
 * @param {"/devices/{device}/test-plans" | "/facilities/{facility}/test-plans"} route
 * @param {{device: string} | {facility: string}} about
 * @param {Done} done
 */
async function planTest(name, route, about, done) {
  const schema = await schemaOf("NewTestPlan", ["day", "notified"]);
  openForm({
    title: `Plan a test of ${name}`,
    intro: "The agency needs 30 days' notice, and more under some requirements, such as the tire NESHAP's 60. " +
      "To add the notice to a plan, enter the same day again.",
    subject: JSON.stringify(about),
    schema,
    saveLabel: "Save entry",
    async preview(body) {
      const { warnings, replacements } = await post(route, body, { ...about, preview: true });
      return [
        showWarnings([...replacements, ...warnings]),
        el("p", {}, "The test stays due until a result is entered."),
      ];
    },
    async save(body) {
      await post(route, body, about);
      done();
    },
  });
}

/**
 * @param {DeviceView} device
 * @param {Done} done
 */
export async function callForRetest(device, done) {
  const route = "/devices/{device}/retests";
  const schema = await schemaOf("NewRetestCall", ["day", "due"]);
  openForm({
    title: `Call for a retest of ${device.name}`,
    intro: "Under 60.543(b), a test is repeated when the device or its capture system is run under other conditions, " +
      "or when the agency asks.",
    subject: device.id,
    schema,
    saveLabel: "Save entry",
    async preview(body) {
      const { warnings } = await post(route, body, { device: device.id, preview: true });
      return [
        showWarnings(warnings),
        el("p", {}, "The retest stays due until a test on or after that day has passed."),
      ];
    },
    async save(body) {
      await post(route, body, { device: device.id });
      done();
    },
  });
}

/**
 * @param {DeviceView} device
 * @param {Done} done
 */
export async function recordResultsSent(device, done) {
  const route = "/devices/{device}/test-results";
  const schema = await schemaOf("NewResultsSent", ["test", "sent"]);
  const { items } = await get("/entries", { device: device.id, kind: "test", order: "newest" });
  const tests = items.flatMap((entry) => entry.kind === "test" && !entry.replaced_by ? [entry.details.id] : []);
  const requirements = requirementsOf(device);
  const { properties } = schema;
  properties.test = {
    ...properties.test,
    enum: tests,
    labels: Object.fromEntries(tests.map((id) => [id, id])),
  };
  properties.requirements = {
    ...properties.requirements,
    items: { enum: requirements, labels: Object.fromEntries(requirements.map((id) => [id, requirementName(id)])) },
  };
  openForm({
    title: `Record that a test's results were sent, for ${device.name}`,
    intro: "To correct the day, enter it again.",
    subject: device.id,
    schema,
    saveLabel: "Save entry",
    async preview(body) {
      const { warnings, replacements } = await post(route, body, { device: device.id, preview: true });
      return [showWarnings([...replacements, ...warnings]), el("p", {}, "The results will no longer be due.")];
    },
    async save(body) {
      await post(route, body, { device: device.id });
      done();
    },
  });
}
