// When alarms are raised, and who is told.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
import { badge, el, facts, heading } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { declaredFields } from "../../lib/schemas.js";
import { listTables } from "./listed-tables.js";
import { changePlant, editButton, plant, tablesOf } from "./plant-file.js";
import { editRoute, prioritiesOf, sendTest } from "./route-form.js";
import { routeStateCell } from "./route-states.js";
import { valuesOf, withValues } from "./table-form.js";
import { trial } from "./trial.js";

export function alarmsStep() {
  const settings = plant.running.alarms ?? {};
  const stated = new Map(Object.entries(settings));
  const fields = Object.entries(declaredFields("PlantFile.AlarmSettings"));
  const delays = fields.map(([key, field]) => [field.title, `${stated.get(key) ?? field.default} ${field.unit}`]);
  const routes = listTables({
    section: "notifications",
    title: "Notifications",
    noun: "route",
    whenEmpty: "None, so alarms show only in the console. Add a route for mail, chat or text messages.",
    columns: [
      ["Route", ([id]) => id],
      ["Reaches", ([id]) => reached(id), "prose"],
      ["Priorities", ([, route]) => prioritiesOf(route).map(words).join(", ") || "None"],
      ["Sent", ([, route]) => whenSent(route), "prose"],
      ["Delivery", ([id]) => routeStateCell(id), "prose"],
      ["Test", ([id]) => plant.editable && trial("Send a test", () => sendTest(id)), "prose"],
    ],
    edit: editRoute,
  });
  const edit = editButton("Edit", editDelays, "the alarm settings");
  return [routes, watchdogOffer(), heading("h2", "Alarm settings", edit), el("div.panel", {}, facts(delays))];
}

/** @param {string} id */
function reached(id) {
  const { recipients = [], has_others: hasOthers = true, unapplied = null } = plant.destinations[id] ?? {};
  const others = hasOthers ? ", and others that are not shown" : "";
  const names = recipients.length ? recipients.join(", ") + others : el("span.soft", {}, "Kept secret");
  return el("div", {}, names, unapplied && el("div", {}, badge("Not applied", "medium"), ` ${unapplied}.`));
}

/** @param {PlantFile.NotificationRoute} route */
function whenSent(route) {
  const alarms = route.after_minutes ? `After ${route.after_minutes} min unacknowledged` : "At once";
  return [
    prioritiesOf(route).length && alarms,
    route.owners?.length && `The duties of ${route.owners.join(", ")}, each day`,
    route.daily_seal && "The seal, each day",
    route.heartbeat_minutes && `“Still running”, every ${route.heartbeat_minutes} min`,
  ].filter(Boolean).join(". ");
}

function watchdogOffer() {
  if (!plant.editable || tablesOf("notifications").some(([, route]) => route.heartbeat_minutes)) return null;
  const add = editButton("Add a watchdog", () => editRoute(undefined, { heartbeat_minutes: 5 }));
  const why = "If this server stops, no alarm can say so. A watchdog is an outside service that alarms when this " +
    "server stops calling it.";
  return el("div.panel", {}, el("p", {}, why), add);
}

function editDelays() {
  const settings = plant.running.alarms ?? {};
  const schema = { properties: declaredFields("PlantFile.AlarmSettings") };
  changePlant({
    title: "Alarm settings",
    schema,
    initial: valuesOf(settings, schema),
    change(values) {
      const value = withValues(settings, schema, values);
      return { edits: [{ path: ["alarms"], value: Object.keys(value).length ? value : null }] };
    },
  });
}
