// Setting the plant up and changing it, a step at a time.
/** @import { Snapshot } from "../lib/answers.d.ts" */
/** @import { Query } from "../lib/api.js" */
/** @import { Content } from "../lib/dom.js" */
import { alarmsStep } from "../components/setup/alarm-settings.js";
import { refreshRouteStates } from "../components/setup/route-states.js";
import { connectionsStep, refreshStatuses } from "../components/setup/connections.js";
import { DeviceEditor } from "../components/setup/device-editor.js";
import { devicesStep, showDeviceStatuses } from "../components/setup/devices.js";
import { dutiesStep } from "../components/setup/duties.js";
import { facilitiesStep } from "../components/setup/facilities.js";
import { limitsStep } from "../components/setup/limits.js";
import { plant, readPlant, whenPlantIsRead } from "../components/setup/plant-file.js";
import { requirementsStep } from "../components/setup/requirements.js";
import { siteStep } from "../components/setup/site.js";
import { fileNotice, versionPage, versionsStep } from "../components/setup/versions.js";
import { main, startWith, watch } from "../components/shell.js";
import { address } from "../lib/api.js";
import { el, fill, heading, link } from "../lib/dom.js";
import { ask, asked, whenAskedAgain } from "../lib/page-query.js";
import { every } from "../lib/repeat.js";

const EDITING_OFF =
  "Editing is off. To turn it on, start the service with ventwatch setup, or give ventwatch run --edit.";

/** @type {{key: string, title: string, show: () => Content}[]} */
const STEPS = [
  { key: "site", title: "Site", show: siteStep },
  { key: "connections", title: "Connections", show: connectionsStep },
  { key: "devices", title: "Devices", show: showDevices },
  { key: "requirements", title: "Requirements", show: requirementsStep },
  { key: "facilities", title: "Facilities", show: facilitiesStep },
  { key: "limits", title: "Limits", show: limitsStep },
  { key: "duties", title: "Duties and terms", show: dutiesStep },
  { key: "alarms", title: "Alarms and notifications", show: alarmsStep },
  { key: "versions", title: "Versions", show: showVersions },
];

/** @type {Snapshot | null} */
let latest = null;
let isReading = false;

function showDevices() {
  /** @param {string} device */
  const open = (device) => go({ step: "devices", device });
  return asked("device") ? new DeviceEditor(asked("device"), open).show() : devicesStep(open);
}

function showVersions() {
  return asked("version")
    ? versionPage(asked("version"))
    : versionsStep((version) => go({ step: "versions", version }));
}

/** @param {Query} place */
function go(place) {
  ask({ device: "", version: "", ...place });
  showPage();
}

/**
 * @param {string} key
 * @param {string} label
 */
function stepLink(key, label) {
  const node = el("a.button", { href: address("/setup", { step: key }) }, label);
  node.onclick = (event) => {
    event.preventDefault();
    go({ step: key });
  };
  return node;
}

function showPage() {
  const index = Math.max(0, STEPS.findIndex(({ key }) => key === asked("step")));
  const links = STEPS.map(({ key, title }) => stepLink(key, title));
  links[index].ariaCurrent = "step";
  fill(main, [
    heading("h1", "Setup"),
    fileNotice(),
    !plant.editable && el("p.panel", {}, EDITING_OFF),
    el("nav.steps", { ariaLabel: "Steps" }, links),
    STEPS[index].show(),
    plant.editable && !asked("device") && nextStep(index),
  ]);
  refreshStates();
  showDeviceStatuses(latest?.devices ?? []);
}

async function refreshStates() {
  await Promise.all([refreshStatuses(), refreshRouteStates()]);
}

/** @param {number} index */
function nextStep(index) {
  const next = STEPS[index + 1];
  if (!next) return null;
  return el(
    "p",
    {},
    next.key === "versions" ? link(address("/"), "Go to the overview") : stepLink(next.key, `Next: ${next.title}`),
  );
}

/** @param {Snapshot} snapshot */
async function follow(snapshot) {
  latest = snapshot;
  showDeviceStatuses(snapshot.devices);
  if (!plant || isReading) return;
  const differed = plant.fingerprint !== plant.running_fingerprint;
  const isRefused = snapshot.alarms.some((alarm) => alarm.kind === "plant_file" && alarm.active);
  const isNews = differed !== snapshot.plant_file_differs || (isRefused && !plant.refusal);
  if (snapshot.plant === plant.running_fingerprint && !isNews) return;
  isReading = true;
  await readPlant().catch(() => {}); // the next snapshot tries again
  isReading = false;
}

whenPlantIsRead(showPage);
whenAskedAgain(showPage);
startWith(readPlant, () => every(1, refreshStates));
watch("all", follow);
