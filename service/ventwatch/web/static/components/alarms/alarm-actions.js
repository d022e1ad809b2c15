// What an operator can do about an alarm, from the banner, a tile or the list.
/** @import { ListedAlarm } from "../../lib/answers.d.ts" */
import { may, settings } from "../../lib/api.js";
import { button, byId, el, fill } from "../../lib/dom.js";
import { spaced } from "../../lib/format.js";
import { subjectOf } from "../../lib/names.js";
import { act } from "./alarm-requests.js";
import { isUnacknowledged } from "./alarm-states.js";

const HOLD_MILLISECONDS = 700;

export const canAct = may("operator") && settings.collecting;

/**
 * @param {string} label
 * @param {ListedAlarm} alarm
 * @param {() => unknown} onclick
 */
export function alarmButton(label, alarm, onclick) {
  const node = button(label, onclick, { ariaLabel: `${label}: ${subjectOf(alarm)}, ${spaced(alarm.kind)}` });
  // By a double click's second half, another alarm may have taken this place.
  node.onclick = (event) => event.detail > 1 ? undefined : onclick();
  node.dataset.place = `${label} ${alarm.id}`;
  return node;
}

/** Acknowledge and Comment. They are made anew only for another alarm or state, and so never under a person's hand. */
export class AlarmButtons {
  node = el("span.row.alarm-buttons", { tabIndex: -1 });
  #shown = "";
  /** @type {ListedAlarm | undefined} */
  #alarm;

  /** @param {ListedAlarm | undefined} alarm */
  show(alarm) {
    const shown = alarm && canAct ? `${alarm.id} ${isUnacknowledged(alarm)}` : "";
    this.#alarm = alarm;
    if (shown === this.#shown) return;
    const isAnotherAlarm = Boolean(this.#shown) && !this.#shown.startsWith(alarm?.id ?? "");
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
    if (isAnotherAlarm) this.#holdBriefly();
  }

  /** A press that was meant for the alarm before must not fall on this one. */
  #holdBriefly() {
    for (const control of this.node.querySelectorAll("button")) {
      control.disabled = true;
      setTimeout(() => control.disabled = false, HOLD_MILLISECONDS);
    }
  }
}

/**
 * Its form is fetched only now, since every page has the banner and few need the form.
 * @param {ListedAlarm} alarm
 */
async function comment(alarm) {
  const dialogs = await import("./alarm-dialogs.js").catch(() => null);
  fill(byId("refusal"), !dialogs && "The server cannot be reached.");
  await dialogs?.comment(alarm);
}
