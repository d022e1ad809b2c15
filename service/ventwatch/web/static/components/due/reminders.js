// The line under the alarms that tells each person of their own duties, and of nobody else's.
/** @import { DueRow } from "../../lib/answers.d.ts" */
import { address, getSlowly } from "../../lib/api.js";
import { badge, byId, fill, link } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";

/** The choice of the owner filter that shows what this line counts. */
export const MINE = "*mine";

export async function showReminders() {
  const banner = byId("reminders");
  try {
    const { items } = await getSlowly("/reminders", {});
    fill(banner, items.length > 0 && summaryOf(items));
    banner.hidden = !items.length;
  } catch {
    fill(banner, "Your duties could not be read, so some may be due.");
    banner.hidden = false;
  }
}

/** @param {DueRow[]} rows */
function summaryOf(rows) {
  const overdue = rows.filter((row) => row.overdue).length;
  const coming = rows.length - overdue;
  return [
    overdue > 0 && [badge(`${counted(overdue, "duty", "duties")} overdue`, "medium"), " "],
    coming > 0 && `${counted(coming, "duty is", "duties are")} due soon. `,
    link(address("/due", { owner: MINE }), "See yours"),
  ];
}
