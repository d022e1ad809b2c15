// The form for a notification route. A URL or a password is a secret, so it can only be typed afresh.
/** @import { PlantFile, ShownMail } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
import { post } from "../../lib/api.js";
import { el } from "../../lib/dom.js";
import { declaredFields } from "../../lib/schemas.js";
import { changePlant, newId, plant } from "./plant-file.js";
import { group, idField, secret, valuesOf, withValues } from "./table-form.js";
import { trial } from "./trial.js";

const PASTE = "Paste the https:// address of a webhook, or give an Apprise URL such as ntfys://HOST/TOPIC";
const KEPT_PASSWORD = "Leave it empty to keep it, unless you change the server, port, encryption or user name";
const SIGN_OF_LIFE = "A watchdog takes any call for a sign of life, even an alarm that says that nothing is being " +
  "recorded. If this route goes to a watchdog, untick every priority, and send alarms by another route.";

/**
 * @param {PlantFile.NotificationRoute} route
 * @returns {string[]}
 */
export function prioritiesOf(route) {
  const byDefault = /** @type {string[]} */ (declared().priorities.default);
  return route.priorities ?? (route.heartbeat_minutes ? [] : byDefault);
}

function declared() {
  return declaredFields("PlantFile.NotificationRoute");
}

/**
 * @param {string | undefined} id
 * @param {PlantFile.NotificationRoute} route
 */
export function editRoute(id, route) {
  const kept = (id && plant.destinations[id]?.mail) || null;
  const isWatchdog = Boolean(route.heartbeat_minutes) && !prioritiesOf(route).length;
  const properties = isWatchdog ? watchdogFields(id, kept) : routeFields(id, kept);
  const schema = { properties, required: id || !isWatchdog ? ["id"] : ["id", "heartbeat_minutes"] };
  const keptMail = kept && Object.fromEntries(Object.entries(kept.settings).filter(([, value]) => value !== null));
  const shown = { ...route, priorities: isWatchdog ? undefined : prioritiesOf(route), id, mail: keptMail ?? undefined };
  const newTitle = isWatchdog ? "A new watchdog" : "A new notification route";

  /** @param {Table} values */
  function read(values) {
    const { id: typedId, url, mail, priorities = [], ...value } = withValues(shown, schema, values);
    const isAsKept = JSON.stringify(mail) === JSON.stringify(shown.mail);
    if (!url && !mail && (!id || kept)) throw new Error("Fill in the mail settings or a URL.");
    return { typedId, priorities, value, way: wayOf(url, isAsKept ? undefined : mail) };
  }

  changePlant({
    title: id ? `The ${isWatchdog ? "watchdog" : "route"} ${id}` : newTitle,
    intro: introOf(id, kept, isWatchdog),
    schema,
    initial: valuesOf(shown, schema),
    caution(values) {
      const { heartbeat_minutes: minutes, priorities = [] } = withValues(shown, schema, values);
      return minutes > 0 && priorities.length > 0 && el("p.problem", {}, SIGN_OF_LIFE);
    },
    tools: (controls) =>
      trial("Send a test", () => {
        const { typedId = "new", priorities, way } = read(controls.read());
        const highest = ["high", "medium"].find((priority) => priorities.includes(priority)) ?? "low";
        return sendTest(typedId, way, highest);
      }, { endsWithEdit: true }),
    change(values) {
      const { typedId, priorities, value, way: { url, mail } } = read(values);
      const name = id ?? newId(typedId, plant.running.notifications);
      if (route.priorities || priorities.toSorted().join() !== prioritiesOf(value).join()) {
        value.priorities = priorities;
      }
      return {
        edits: [{ path: ["notifications", name], value }],
        secrets: url ? [{ section: "notifications", id: name, part: "url", value: url }] : [],
        mail: mail ? { [name]: mail } : {},
      };
    },
  });
}

/**
 * @param {string | undefined} id
 * @param {ShownMail | null} kept
 * @param {boolean} isWatchdog
 */
function introOf(id, kept, isWatchdog) {
  if (kept) {
    const others = kept.other_settings.join(", ");
    return others ? `This route has settings that are not shown here, and they are kept: ${others}.` : undefined;
  }
  if (id) return "The destination is kept secret. Fill in a URL or the mail settings only to replace all of it.";
  if (!isWatchdog) return "Fill in one of the two ways. A URL or a password is kept secret, and never shown again.";
  return "While all is well, this server calls the watchdog, which should alarm when the calls stop. " +
    "It is sent no alarms. Its URL is kept secret, and never shown again.";
}

/**
 * @param {string | undefined} id
 * @param {ShownMail | null} kept
 * @returns {Record<string, Schema>}
 */
function routeFields(id, kept) {
  const url = secret("URL", kept ? `It replaces all of the mail settings. ${PASTE}` : PASTE);
  return {
    id: idField(id, "shift"),
    ...alarmFields(),
    heartbeat_minutes: declared().heartbeat_minutes,
    by_mail: group("By mail", mailFields(kept)),
    by_url: group("By webhook, chat or text message", { url }),
  };
}

/**
 * @param {string | undefined} id
 * @param {ShownMail | null} kept
 * @returns {Record<string, Schema>}
 */
function watchdogFields(id, kept) {
  return {
    id: idField(id, "watchdog"),
    url: secret("URL", "Paste the https:// address that the watchdog gives you"),
    heartbeat_minutes: {
      ...declared().heartbeat_minutes,
      default: undefined,
      hint: "Set the watchdog to wait longer than this",
    },
    by_mail: group("By mail instead", mailFields(kept)),
    ...(id ? { more: group("Also send notifications by this route", alarmFields()) } : {}),
  };
}

function alarmFields() {
  const { after_minutes, repeat_minutes, priorities, daily_seal, owners } = declared();
  return { after_minutes, repeat_minutes, owners, priorities, daily_seal };
}

/** @param {ShownMail | null} kept */
function mailFields(kept) {
  const mail = declaredFields("TypedMail");
  if (kept?.has_password) mail.password.hint = KEPT_PASSWORD;
  /** @type {(keyof typeof mail)[]} */
  const keys = ["host", "port", "mode", "to", "cc", "bcc", "sender", "user", "password"];
  return Object.fromEntries(keys.map((key) => [`mail/${key}`, mail[key]]));
}

/**
 * With neither, the route goes where it did.
 * @param {string | undefined} url
 * @param {Table | undefined} mail
 */
function wayOf(url, mail) {
  if (url && mail) throw new Error("Fill in mail or a URL, not both. Add a route for each.");
  if (mail && !(mail.host && mail.sender && mail.to)) throw new Error("Mail needs its server, a From and a To.");
  return { url: url?.trim(), mail };
}

/**
 * @param {string} route
 * @param {{url?: string, mail?: Table}} [way] In place of the one that is kept.
 * @param {string} [priority] In place of the highest that the route sends.
 */
export async function sendTest(route, way, priority) {
  const { fault } = await post("/plant/test-notifications", { route, ...way, priority });
  return fault ? el("p.problem", {}, fault) : el("p", {}, "The test was sent. Check that it has arrived.");
}
