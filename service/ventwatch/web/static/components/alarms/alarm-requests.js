// Asks the server to acknowledge an alarm, or to take it off the shelf.
/** @import { Alarm } from "../../lib/answers.d.ts" */
import { post } from "../../lib/api.js";
import { byId, fill, messageOf } from "../../lib/dom.js";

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
