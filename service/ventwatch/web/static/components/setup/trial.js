// A button in a form that tries what has been typed, and the place for what it finds.
/** @import { Content } from "../../lib/dom.js" */
import { button, el, empty, load } from "../../lib/dom.js";

/**
 * @param {string} label
 * @param {(finish: (note: Content) => void) => Promise<Content>} attempt `finish` puts a note in place of its result.
 * @param {{endsWithEdit?: boolean}} [options] `endsWithEdit` is for a result that holds only for what was typed then.
 */
export function trial(label, attempt, { endsWithEdit = false } = {}) {
  const result = el("div", { role: "status" });
  const control = button(label, async () => {
    control.disabled = true;
    empty(result, el("p.soft", {}, "Trying…"));
    await load(result, () => attempt((note) => empty(result, el("p", {}, note))));
    control.disabled = false;
    if (endsWithEdit) node.closest("form")?.addEventListener("input", () => empty(result), { once: true });
    if (node.closest("dialog")) node.scrollIntoView({ block: "nearest" });
  });
  const node = el("div.trial", {}, control, result);
  return node;
}
