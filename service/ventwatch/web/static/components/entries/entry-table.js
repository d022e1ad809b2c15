// The columns of the tables that list history entries.
/** @import { ListedEntry } from "../../lib/answers.d.ts" */
/** @import { Entry } from "../../lib/types.d.ts" */
/** @import { Column } from "../tables.js" */
import { address, apiAddress, may, settings } from "../../lib/api.js";
import { button, el, link } from "../../lib/dom.js";
import { deviceName } from "../../lib/names.js";
import { siteTime } from "../../lib/time.js";
import { showDoubts } from "../documents.js";
import { addPhoto } from "../due/photos.js";
import { attachFile, correctEntry } from "./corrections.js";
import { voidEntry } from "./late-facts.js";

/** The kinds of entry that an operator can put right from a list. */
const OPERATORS_OWN = ["duty_done", "deviation"];

/**
 * The kinds of entry under some of the History page's filters, as the `kind` parameter of /entries takes them.
 * @param {string[]} names
 */
export function kindsUnder(...names) {
  const lists = names.map((name) => {
    const found = settings.entry_kinds.filters.find((filter) => filter.name === name);
    if (!found) throw new Error(`The history has no filter named ${name}.`);
    return found.kinds;
  });
  return lists.join(",");
}

/**
 * @param {() => void} onChange
 * @returns {Column<ListedEntry>[]}
 */
export function entryColumns(onChange) {
  return [
    ["Entry", (entry) => entry.number, "number"],
    ["Description", whatCell, "prose"],
    ["Entered", whenAndWho, "time"],
    ["Reason", whyCell, "prose"],
    ["", (entry) => controlsCell(entry, onChange)],
  ];
}

/** @param {Entry} entry */
export function whenAndWho({ time, who }) {
  return `${siteTime(time)} by ${who}`;
}

/** @param {Pick<ListedEntry, "attachments">} entry */
export function attachmentLinks({ attachments }) {
  return attachments.map(({ number, name }) =>
    el("div", {}, "Attached: ", link(apiAddress("/attachments/{number}", { number }), name))
  );
}

/** @param {ListedEntry} entry What it says, in the server's words. */
export function showEntry({ sentence, links, remarks, warnings }) {
  return [
    el("span.typed", {}, sentence),
    links.map(({ path, text }) => [" ", link(address(path), text)]),
    showDoubts({ warnings }),
    remarks.map((remark) => el("div.soft", {}, remark)),
  ];
}

/** @param {ListedEntry} entry One that is no longer in force. */
export function replacementInWords({ replaced_by: replacement, corrected_by: correction }) {
  return correction ? `Corrected by entry ${correction}` : `Voided by entry ${replacement}`;
}

/** @param {ListedEntry} entry */
function whatCell(entry) {
  const device = entry.device && `${deviceName(entry.device)}: `;
  return [device, showEntry(entry), attachmentLinks(entry)];
}

/** @param {ListedEntry} entry A correction's reason says only why it was corrected. */
function whyCell({ why, cause }) {
  return cause && cause !== why ? [cause, el("div.soft", {}, `Reason for this entry: ${why}`)] : why;
}

/**
 * @param {ListedEntry} entry
 * @param {() => void} onChange
 */
export function controlsCell(entry, onChange) {
  const { number, correction, attachable, voidable } = entry;
  if (entry.replaced_by) return el("span.soft", {}, replacementInWords(entry));
  const correct = correction &&
    button("Correct", () => correctEntry(entry, correction, onChange), { ariaLabel: `Correct entry ${number}` });
  if (!may("engineer") && may("operator") && OPERATORS_OWN.includes(entry.kind)) {
    const photo = button("Add a photo", () => addPhoto(number, onChange), {
      ariaLabel: `Add a photo to entry ${number}`,
    });
    return el("div.row", {}, correct, photo);
  }
  if (!may("engineer")) return null;
  return el("div.row", {}, [
    correct,
    attachable &&
    button("Attach", () => attachFile(number, onChange), { ariaLabel: `Attach to entry ${number}` }),
    voidable && button("Void", () => voidEntry(number, onChange), { ariaLabel: `Void entry ${number}` }),
  ]);
}
