// Which alarms still need a person, and which of them comes first.
/** @import { ListedAlarm } from "../../lib/answers.d.ts" */

/** @param {ListedAlarm} alarm */
export function isUnacknowledged({ state }) {
  return state === "unacknowledged" || state === "returned_unacknowledged";
}

/**
 * Of these, the one that a person should see first.
 * @param {ListedAlarm[]} alarms The most pressing first.
 */
export function foremost(alarms) {
  const leading = alarms.filter((alarm) => !alarms.some((other) => other.id === alarm.announced_with));
  const states = ["unacknowledged", "acknowledged", "returned_unacknowledged"];
  const candidates = states.map((state) => {
    const own = leading.filter((alarm) => alarm.state === state);
    return own.find((alarm) => alarm.kind === "excursion") ?? own.at(0);
  });
  const [fresh, known, over] = candidates;
  // A breach that came and went is news, though a lesser alarm is still standing.
  return fresh ?? (over?.priority === "high" && over.kind === "excursion" ? over : known ?? over);
}
