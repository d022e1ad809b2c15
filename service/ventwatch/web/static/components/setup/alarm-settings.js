// When alarms are raised, and who is told.
/** @import { Table, Trial } from "../../lib/plant-answers.d.ts" */
import { post } from "../../lib/api.js";
import { el, facts, heading } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { listTables } from "./listed-tables.js";
import { changePlant, editButton, newId, plant } from "./plant-file.js";
import { choices, flag, idField, number, secret, valuesOf, withValues } from "./table-form.js";
import { trial } from "./trial.js";

const DELAYS = {
  fault_seconds: number("Seconds before a fault alarms", 5),
  delay_seconds: number("Seconds before a reading alarms", 10),
  clear_seconds: number("Seconds before an alarm clears", 30),
  forecast_minutes: number("Minutes that the forecast looks ahead", 120),
  flat_line_minutes: number("Minutes before a still reading alarms", 60, "0 turns it off"),
};
const DEFAULT_PRIORITIES = ["high", "medium"];
const EXAMPLES =
  "For mail: mailtos://USER:PASSWORD@mail.example.com?to=shift@example.com. For a webhook: jsons://HOST/PATH.";

export function alarmsStep() {
  const settings = plant.running.alarms ?? {};
  const delays = Object.entries(DELAYS).map(([key, field]) => [field.label, settings[key] ?? field.default]);
  const routes = listTables({
    section: "notifications",
    title: "Notifications",
    noun: "route",
    whenEmpty: "None, so alarms show only in the console. Add a route for mail, chat or text messages.",
    columns: [
      ["Route", ([id]) => id],
      ["Priorities", ([, route]) => (route.priorities ?? DEFAULT_PRIORITIES).map(words).join(", ") || "None"],
      ["Sent", ([, route]) => route.after_minutes ? `After ${route.after_minutes} min unacknowledged` : "At once"],
      ["Test", ([id]) => plant.editable && trial("Send a test", () => sendTest(id)), "prose"],
    ],
    edit: editRoute,
  });
  const edit = editButton("Edit", editDelays, "the alarm settings");
  return [routes, heading("h2", "Alarm settings", edit), el("div.panel", {}, facts(delays))];
}

function editDelays() {
  const settings = plant.running.alarms ?? {};
  const schema = { properties: DELAYS };
  changePlant({
    title: "Alarm settings",
    schema,
    initial: valuesOf(settings, schema),
    change: (values) => ({ edits: [{ path: ["alarms"], value: withValues(settings, schema, values) }] }),
  });
}

/**
 * @param {string | undefined} id
 * @param {Table} route
 */
function editRoute(id, route) {
  const properties = {
    id: idField(id, "shift"),
    url: secret("Apprise URL", id ? "One is kept. Type it only to change it" : "It is never shown again"),
    after_minutes: number("Minutes unacknowledged before it is sent", 0),
    repeat_minutes: number("Minutes between repeats", 0, "With 0, it is sent once"),
    daily_seal: flag("Send the record's seal each day", false),
    priorities: choices("Priorities", { high: "High", medium: "Medium", low: "Low" }),
  };
  const schema = { properties, required: id ? ["id"] : ["id", "url"] };
  const shown = { priorities: DEFAULT_PRIORITIES, ...route, id };
  changePlant({
    title: id ? `The route ${id}` : "A new notification route",
    intro: EXAMPLES,
    schema,
    initial: valuesOf(shown, schema),
    tools: (controls) => trial("Send a test", () => sendTest(controls.read().id ?? "new", controls.read().url)),
    change(values) {
      const { id: typedId, url, priorities = [], ...value } = withValues(shown, schema, values);
      const name = id ?? newId(typedId, plant.running.notifications);
      if (route.priorities || priorities.join() !== DEFAULT_PRIORITIES.join()) value.priorities = priorities;
      return {
        edits: [{ path: ["notifications", name], value }],
        secrets: url ? [{ section: "notifications", id: name, part: "url", value: url.trim() }] : [],
      };
    },
  });
}

/**
 * @param {unknown} route
 * @param {unknown} [url] In place of the one that is kept.
 */
async function sendTest(route, url) {
  /** @type {Trial} */
  const { fault } = await post("/plant/test-notifications", { route, url: url && String(url).trim() });
  return fault ? el("p.problem", {}, fault) : el("p", {}, "It was sent. Check that it has arrived.");
}
