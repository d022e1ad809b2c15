// The form for a notification route. Its URL is a secret, so it can only be typed afresh.
/** @import { Table, Trial } from "../../lib/plant-answers.d.ts" */
import { post } from "../../lib/api.js";
import { el } from "../../lib/dom.js";
import { changePlant, newId, plant } from "./plant-file.js";
import {
  choice,
  choices,
  flag,
  group,
  idField,
  number,
  secret,
  text,
  valuesOf,
  whole,
  withValues,
} from "./table-form.js";
import { trial } from "./trial.js";

const DEFAULT_PRIORITIES = ["high", "medium"];
const ENCRYPTIONS = { starttls: "STARTTLS", ssl: "TLS from the start", insecure: "None" };
const MAIL = group("By mail", {
  "mail/host": text("Mail server"),
  "mail/port": whole("Port", undefined, "If not the usual one"),
  "mail/mode": choice("Encryption", ENCRYPTIONS, "STARTTLS, if left empty"),
  "mail/from": text("From"),
  "mail/to": text("To", "Several are separated by commas"),
  "mail/user": text("User name", "If the server asks for one"),
  "mail/password": secret("Password"),
});
const OTHER_SERVICE = group("By webhook, chat or text message", {
  url: secret("URL", "Paste the https:// address of a webhook, or give an Apprise URL such as ntfys://HOST/TOPIC"),
});

/**
 * @param {Table} route
 * @returns {string[]}
 */
export function prioritiesOf(route) {
  return route.priorities ?? (route.heartbeat_minutes ? [] : DEFAULT_PRIORITIES);
}

/**
 * @param {string | undefined} id
 * @param {Table} route
 */
export function editRoute(id, route) {
  const properties = {
    id: idField(id, "shift"),
    after_minutes: number("Send after minutes", 0, "Only if it is still unacknowledged"),
    repeat_minutes: number("Minutes between repeats", 0, "With 0, it is sent once"),
    priorities: choices("Priorities", { high: "High", medium: "Medium", low: "Low" }),
    daily_seal: flag("Send the record's seal each day", false),
    heartbeat_minutes: number(
      "Minutes between “still running” calls",
      0,
      "For a watchdog that alarms on silence. Choose no priority for one. With 0, none is made",
    ),
    by_mail: MAIL,
    by_url: OTHER_SERVICE,
  };
  const schema = { properties, required: ["id"] };
  const shown = { ...route, priorities: prioritiesOf(route), id };
  const kept = "Where it goes is kept secret. Fill one of the two ways in only to change that.";
  changePlant({
    title: id ? `The route ${id}` : "A new notification route",
    intro: id ? kept : "Fill in one of the two ways. It is kept secret, and never shown again.",
    schema,
    initial: valuesOf(shown, schema),
    tools: (controls) =>
      trial("Send a test", () => {
        const { id: name = "new", url, mail, priorities = [] } = withValues(shown, schema, controls.read());
        const highest = ["high", "medium"].find((priority) => priorities.includes(priority)) ?? "low";
        return sendTest(name, urlOf(url, mail, !id), highest);
      }),
    change(values) {
      const { id: typedId, url: typedUrl, mail, priorities = [], ...value } = withValues(shown, schema, values);
      const name = id ?? newId(typedId, plant.running.notifications);
      const url = urlOf(typedUrl, mail, !id);
      if (route.priorities || priorities.toSorted().join() !== prioritiesOf(value).join()) {
        value.priorities = priorities;
      }
      return {
        edits: [{ path: ["notifications", name], value }],
        secrets: url ? [{ section: "notifications", id: name, part: "url", value: url }] : [],
      };
    },
  });
}

/**
 * @param {string | undefined} url
 * @param {Table | undefined} mail
 * @param {boolean} isNeeded
 */
function urlOf(url, mail, isNeeded) {
  if (url && mail) throw new Error("Fill in mail or a URL, not both. Add a route for each.");
  if (!url && !mail && isNeeded) throw new Error("Say where it goes: fill in mail, or a URL.");
  return mail ? mailUrl(mail) : url?.trim();
}

/** @param {Table} mail */
function mailUrl({ host, port, mode = "starttls", from, to, user, password }) {
  if (!host || !from || !to) throw new Error("Mail needs its server, a From and a To.");
  if (!/^[\w.-]+$/.test(host.trim())) throw new Error("Mail server: give only its name or IP address.");
  const server = host.trim() + (port ? `:${port}` : "");
  const settings = Object.entries({ smtp: host.trim(), mode, from, to, user, pass: password });
  const query = settings.filter(([, value]) => value).map(([key, value]) => `${key}=${encodeURIComponent(value)}`);
  return `${mode === "insecure" ? "mailto" : "mailtos"}://${server}?${query.join("&")}`;
}

/**
 * @param {string} route
 * @param {string} [url] In place of the one that is kept.
 * @param {string} [priority] In place of the highest that the route sends.
 */
export async function sendTest(route, url, priority) {
  /** @type {Trial} */
  const { fault } = await post("/plant/test-notifications", { route, url, priority });
  return fault ? el("p.problem", {}, fault) : el("p", {}, "It was sent. Check that it has arrived.");
}
