// Asks the server to acknowledge an alarm, or to take it off the shelf.
/** @import { ListedAlarm } from "../../lib/answers.d.ts" */
import { post } from "../../lib/api.js";
import { byId, fill, messageOf } from "../../lib/dom.js";

/**
 * Any refusal is shown under the banner.
 * @param {ListedAlarm} alarm
 * @param {"ack" | "unshelve"} verb
 */
export async function act(alarm, verb) {
  try {
    if (verb === "ack") await post("/alarms/{alarm}/ack", {}, { alarm: alarm.id, together: true });
    else await post("/alarms/{alarm}/unshelve", {}, { alarm: alarm.id });
    fill(byId("refusal"));
  } catch (error) {
    fill(byId("refusal"), messageOf(error));
  }
}
