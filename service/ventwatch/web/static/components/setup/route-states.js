// Each notification route's last delivery and last failure, kept up to date while they are shown.
/** @import { RouteState } from "../../lib/answers.d.ts" */
import { get } from "../../lib/api.js";
import { badge, el, fill } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { siteTime } from "../../lib/time.js";

/** @type {Map<string, HTMLElement>} */
const cells = new Map();

/** @param {string} id */
export function routeStateCell(id) {
  const cell = el("div");
  cells.set(id, cell);
  return cell;
}

export async function refreshRouteStates() {
  if (![...cells.values()].some((cell) => cell.isConnected)) return;
  const page = await get("/plant/notifications").catch(() => null);
  for (const [id, cell] of cells) {
    const state = page?.items.find((item) => item.id === id);
    const shown = JSON.stringify(state ?? null);
    if (cell.dataset.shown === shown) continue; // so that a cause can be selected and copied
    cell.dataset.shown = shown;
    fill(cell, state ? showState(state) : badge("Unknown", "medium"));
  }
}

/** @param {RouteState} state */
function showState({ last_delivery, last_failure, cause, waiting, is_failing }) {
  const delivery = last_delivery
    ? `Last delivery: ${siteTime(last_delivery, true)}.`
    : "Nothing has been delivered yet.";
  const queue = waiting ? ` ${counted(waiting, "notification")} waiting.` : "";
  return [
    el("div", {}, is_failing && [badge("Failing", "medium"), " "], delivery + queue),
    last_failure && el("div", {}, `Last failure: ${siteTime(last_failure, true)}. ${cause}.`),
  ];
}
