// Forms for a test that is planned, and for a change that calls for one.
/** @import { Device, Facility } from "../lib/answers.d.ts" */
/** @import { Done } from "./late-facts.js" */
import { devicePath, post } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { schemaOf } from "../lib/schemas.js";
import { showWarnings } from "./documents.js";
import { facilityPath } from "./facility-forms.js";
import { openForm } from "./forms/dialog.js";

/**
 * @param {Device} device
 * @param {Done} done
 */
export function planDeviceTest(device, done) {
  return planTest(device.name, devicePath(device.id), done);
}

/**
 * @param {Facility} facility
 * @param {Done} done
 */
export function planFacilityTest(facility, done) {
  return planTest(facility.name, facilityPath(facility), done);
}

/**
 * @param {string} name
 * @param {string} subjectPath
 * @param {Done} done
 */
async function planTest(name, subjectPath, done) {
  const path = `${subjectPath}/test-plans`;
  const schema = await schemaOf("NewTestPlan", ["day", "notified"]);
  schema.properties.day.label = "Day of the test";
  schema.properties.notified.label = "Agency notified on";
  openForm({
    title: `Plan a test of ${name}`,
    intro: "The agency needs 30 days' notice. To add the notice to a plan, enter the same day again.",
    subject: path,
    schema,
    saveLabel: "Enter it",
    async preview(body) {
      const { warnings, replacements } = await post(path, body, { preview: true });
      return [showWarnings([...replacements, ...warnings]), el("p", {}, "It is due until a result is entered.")];
    },
    async save(body) {
      await post(path, body);
      done();
    },
  });
}

/**
 * @param {Device} device
 * @param {Done} done
 */
export async function callForRetest(device, done) {
  const path = `${devicePath(device.id)}/retests`;
  const schema = await schemaOf("NewRetestCall", ["day", "due"]);
  schema.properties.why.label = "What changed, or who asked";
  openForm({
    title: `Call for a retest of ${device.name}`,
    intro: "Under 60.543(b), a test is repeated when the device or its capture system is run under other conditions, " +
      "or when the agency asks.",
    subject: path,
    schema,
    saveLabel: "Enter it",
    async preview(body) {
      const { warnings } = await post(path, body, { preview: true });
      return [showWarnings(warnings), el("p", {}, "It is due until a test from that day on has passed.")];
    },
    async save(body) {
      await post(path, body);
      done();
    },
  });
}
