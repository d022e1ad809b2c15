// What recorder files hold, before they are imported.
/** @import { FileRow, TagRow } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { el } from "../../lib/dom.js";
import { counted, duration, exact, figure, symbol } from "../../lib/format.js";
import { siteTime } from "../../lib/time.js";
import { table } from "../tables.js";

const MOST_FILES_OPEN = 3;
const MOST_TAGS_SHOWN = 200;

/** @type {Column<TagRow>[]} */
const COLUMNS = [
  ["Tag", (tag) => tag.name],
  ["Unit", (tag) => tag.unit ? symbol(tag.unit) : tag.stated_unit ?? "not stated"],
  ["First", (tag) => siteTime(tag.first), "time"],
  ["Last", (tag) => siteTime(tag.last), "time"],
  ["Interval", (tag) => tag.interval_seconds ? duration(tag.interval_seconds) : "", "number"],
  ["Min", (tag) => tag.min === null ? "" : figure(tag.min), "number"],
  ["Max", (tag) => tag.max === null ? "" : figure(tag.max), "number"],
  ["Good", (tag) => exact(tag.good), "number"],
  ["Bad", (tag) => exact(tag.bad), "number"],
  ["Bad marks", (tag) => Object.keys(tag.bad_marks).join(", ")],
];

/** @param {FileRow[]} files */
export function showFiles(files) {
  return files.map((file) => showFile(file, files.length <= MOST_FILES_OPEN));
}

/**
 * @param {FileRow} file
 * @param {boolean} open
 */
function showFile({ name, layout, rows, zone_used, tags, switches }, open) {
  const zone = zone_used ? `, with times read in ${zone_used}` : "";
  const title = el("summary", {}, `${name}: ${layout} layout, ${counted(rows, "row")}${zone}`);
  const more = tags.length > MOST_TAGS_SHOWN && el("p", {}, `And ${tags.length - MOST_TAGS_SHOWN} more tags.`);
  const inWords = switches.length > 0 && el("p", {}, `Tags that give on or off in words: ${switches.join(", ")}`);
  return el("details", { open }, title, table(COLUMNS, tags.slice(0, MOST_TAGS_SHOWN)), more, inWords);
}
