// What an operator can do about an alarm, from the banner, a tile or the list.
/** @import { Alarm, Check, Device } from "../lib/answers.d.ts" */
import { devicePath, get, may, post, settings } from "../lib/api.js";
import { badge, button, byId, el, fill, messageOf } from "../lib/dom.js";
import { spaced } from "../lib/format.js";
import { checkName, subjectOf, termOf } from "../lib/names.js";
import { schemaOf } from "../lib/schemas.js";
import { openForm } from "./forms/dialog.js";

export const canAct = may("operator") && settings.collecting;

/** @param {Alarm} alarm */
export function isUnacknowledged({ state }) {
  return state === "unacknowledged" || state === "returned_unacknowledged";
}

/**
 * Of these, the one that a person should see first.
 * @param {Alarm[]} alarms The most pressing first.
 */
export function foremost(alarms) {
  const leading = alarms.filter((alarm) => !alarms.some((other) => other.id === alarm.announced_with));
  const states = ["unacknowledged", "acknowledged", "returned_unacknowledged"];
  const candidates = states.map((state) => leading.find((alarm) => alarm.state === state));
  const [fresh, known, over] = candidates;
  // A breach that came and went is news, though a lesser alarm is still standing.
  return fresh ?? (over?.priority === "high" && over.kind === "excursion" ? over : known ?? over);
}

/**
 * Any refusal is shown under the banner.
 * @param {Alarm} alarm
 * @param {"ack" | "unshelve"} verb
 */
export async function act(alarm, verb) {
  try {
    await post(`/alarms/${alarm.id}/${verb}`, undefined, verb === "ack" ? { together: true } : {});
    fill(byId("refusal"));
  } catch (error) {
    fill(byId("refusal"), messageOf(error));
  }
}

/**
 * @param {string} label
 * @param {Alarm} alarm
 * @param {() => unknown} onclick
 */
export function alarmButton(label, alarm, onclick) {
  const node = button(label, onclick, { ariaLabel: `${label}: ${subjectOf(alarm)}, ${spaced(alarm.kind)}` });
  node.dataset.place = `${label} ${alarm.id}`;
  return node;
}

/** Acknowledge and Comment. They are made anew only for another alarm or state, and so never under a person's hand. */
export class AlarmButtons {
  node = el("span.row.alarm-buttons", { tabIndex: -1 });
  #shown = "";
  /** @type {Alarm | undefined} */
  #alarm;

  /** @param {Alarm | undefined} alarm */
  show(alarm) {
    const shown = alarm && canAct ? `${alarm.id} ${isUnacknowledged(alarm)}` : "";
    this.#alarm = alarm;
    if (shown === this.#shown) return;
    this.#shown = shown;
    const hadFocus = this.node.contains(document.activeElement);
    fill(
      this.node,
      alarm && canAct && [
        isUnacknowledged(alarm) && alarmButton("Acknowledge", alarm, () => act(alarm, "ack")),
        alarmButton("Comment", alarm, () => comment(this.#alarm ?? alarm)),
      ],
    );
    if (hadFocus) this.node.focus();
  }
}

/**
 * The checks that it bears on: its own and any on the same channel, or else all of its device's.
 * @param {Alarm} alarm
 * @returns {Promise<[string, Check][] | null>} Null if they cannot be read.
 */
async function checksBehind({ device: id, subject }) {
  if (!id) return [];
  /** @type {Device | null} */
  const device = await get(devicePath(id)).catch(() => null);
  if (!device) return null;
  const checks = Object.entries(device.checks);
  const channels = device.checks[subject]?.channels ?? [subject];
  const related = checks.filter(([, check]) => check.channels.some((role) => channels.includes(role)));
  return related.length ? related : checks;
}

/** @param {Alarm} alarm */
export async function comment(alarm) {
  const checks = await checksBehind(alarm) ?? [];
  const guidance = new Set(checks.map(([, check]) => check.guidance).filter(Boolean));
  const mustAcknowledge = isUnacknowledged(alarm);
  const text = { type: "string", format: "paragraph", label: "Comment", description: "It goes in the shift log" };
  openForm({
    title: `${subjectOf(alarm)}: ${spaced(alarm.kind)} alarm`,
    subject: alarm.id,
    intro: alarm.message,
    extra: Array.from(guidance, (words) => el("p.guidance", {}, el("strong", {}, "What to do: "), words)),
    schema: { properties: { text }, required: ["text"] },
    saveLabel: mustAcknowledge ? "Acknowledge and log it" : "Log it",
    async save(body) {
      // First, since it works while the record is out of reach.
      if (mustAcknowledge) await act(alarm, "ack");
      await post("/log", { ...body, device: alarm.device, alarm: alarm.message });
      dispatchEvent(new Event("logged"));
    },
  });
}

/** @param {Alarm} alarm */
export async function shelve(alarm) {
  const checks = await checksBehind(alarm);

  /** @param {number} minutes */
  function warnings(minutes) {
    if (!checks) return el("p", {}, badge("Unknown", "medium"), " The forecast could not be read.");
    return checks.map(([name, { forecast, requirement }]) => {
      if (!forecast?.minutes || forecast.minutes > minutes) return null;
      const when = `${
        checkName(alarm.device ?? "", name)
      } is due in ${forecast.minutes} min, while this would be shelved.`;
      return el("p", {}, badge(`${termOf(requirement)} ahead`, "high"), ` ${when}`);
    });
  }

  openForm({
    title: `Shelve: ${subjectOf(alarm)}, ${spaced(alarm.kind)}`,
    subject: alarm.id,
    intro: "It will come back by itself. Recording is not affected.",
    schema: await schemaOf("Shelving"),
    initial: { minutes: 60 },
    caution: (body) => warnings(Number(body.minutes ?? 0)),
    saveLabel: "Shelve",
    async save(body) {
      await post(`/alarms/${alarm.id}/shelve`, body);
    },
  });
}
