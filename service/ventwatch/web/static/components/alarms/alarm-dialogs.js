// Commenting on an alarm, and shelving it.
/** @import { CheckView, ListedAlarm } from "../../lib/answers.d.ts" */
import { get, post } from "../../lib/api.js";
import { badge, el } from "../../lib/dom.js";
import { spaced } from "../../lib/format.js";
import { checkName, subjectOf, termOf } from "../../lib/names.js";
import { schemaOf } from "../../lib/schemas.js";
import { act } from "./alarm-requests.js";
import { isUnacknowledged } from "./alarm-states.js";
import { openForm } from "../forms/dialog.js";

/**
 * The checks that it bears on: its own and any on the same channel, or else all of its device's.
 * @param {ListedAlarm} alarm
 * @returns {Promise<[string, CheckView][] | null>} Null if they cannot be read.
 */
async function checksBehind({ device: id, subject }) {
  if (!id) return [];
  const device = await get("/devices/{device}", { device: id }).catch(() => null);
  if (!device) return null;
  const checks = Object.entries(device.checks);
  const channels = device.checks[subject]?.channels ?? [subject];
  const related = checks.filter(([, check]) => check.channels.some((role) => channels.includes(role)));
  return related.length ? related : checks;
}

/** @param {ListedAlarm} alarm */
export async function comment(alarm) {
  const checks = await checksBehind(alarm) ?? [];
  const guidance = new Set(checks.map(([, check]) => check.guidance).filter(Boolean));
  const mustAcknowledge = isUnacknowledged(alarm);
  const text = {
    type: "string",
    format: "paragraph",
    title: "Comment",
    description: "Your comment goes in the shift log",
  };
  openForm({
    title: `${subjectOf(alarm)}: ${spaced(alarm.kind)} alarm`,
    subject: alarm.id,
    intro: alarm.message,
    extra: Array.from(guidance, (words) => el("p.guidance", {}, el("strong", {}, "What to do: "), words)),
    schema: { properties: { text }, required: ["text"] },
    saveLabel: mustAcknowledge ? "Acknowledge and save comment" : "Save comment",
    async save(body) {
      if (!String(body.text).trim()) throw new Error("text: must not be empty");
      // First, since it works while the record is out of reach.
      if (mustAcknowledge) await act(alarm, "ack");
      await post("/log", { ...body, device: alarm.device, alarm: alarm.message });
      dispatchEvent(new Event("logged"));
    },
  });
}

/** @param {ListedAlarm} alarm */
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
    intro: "The alarm comes back by itself when the time is up. Recording is not affected.",
    schema: await schemaOf("Shelving"),
    initial: { minutes: 60 },
    caution: (body) => warnings(Number(body.minutes ?? 0)),
    saveLabel: "Shelve",
    async save(body) {
      await post("/alarms/{alarm}/shelve", body, { alarm: alarm.id });
    },
  });
}
