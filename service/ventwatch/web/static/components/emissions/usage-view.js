// How usage gets in, the files that it came from, and how those are read.
/** @import { EnteredFile, ListedEntry } from "../../lib/answers.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
/** @import { Column } from "../tables.js" */
import { getAll, may, post } from "../../lib/api.js";
import { button, el, heading } from "../../lib/dom.js";
import { counted, exact } from "../../lib/format.js";
import { schemaOf } from "../../lib/schemas.js";
import { siteTime } from "../../lib/time.js";
import { entryColumns } from "../entries/entry-table.js";
import { pagedTable, panel, table } from "../tables.js";
import { openBooksForm } from "./books-form.js";
import { changeMatches } from "./matching.js";
import { enterUsage, usageChoices } from "./usage-form.js";
import { uploadUsage } from "./usage-upload.js";

const MATCHES_ADVICE = "If a name or a unit is matched wrongly, change it. If the columns are, void their matching. " +
  "Neither changes a row on record, so then upload the file again and let it replace its months.";

/**
 * @param {Done} done
 * @param {string} [month] That of the first row to be typed.
 */
export function usageButtons(done, month) {
  return may("engineer") && [
    button("Upload usage", () => uploadUsage(done)),
    button("Type usage", () => enterUsage(done, { rows: [{ date: month }] })),
  ];
}

/** @param {Done} done */
export async function usageView(done) {
  const [files, matches] = await Promise.all([getAll("/usage/files", {}), getAll("/usage/matches", {})]);
  const latest = panel();
  latest.classList.add("tall");
  pagedTable(latest, "/entries", { kind: "usage", order: "newest" }, entryColumns(done), "No usage is entered yet.");
  return [
    heading("h2", "Usage, as it was entered", usageButtons(done)),
    latest,
    heading("h2", "Files entered"),
    el("div.panel.scrolls.tall", {}, table(fileColumns(done), files, "No usage on record came from a file.")),
    heading("h2", "Remembered matches"),
    el("div.panel.scrolls.tall", {}, table(matchColumns(done), matches, "No file has needed matching.")),
    matches.length > 0 && el("p.soft", {}, MATCHES_ADVICE),
  ];
}

/**
 * @param {Done} done
 * @returns {Column<ListedEntry>[]}
 */
function matchColumns(done) {
  /** @param {ListedEntry} entry */
  function changeButton({ number, details }) {
    const { matches } = /** @type {{matches: Parameters<typeof changeMatches>[0]}} */ (details);
    const change = async () => changeMatches(matches, await usageChoices(), done);
    return (matches.names || matches.packs) && button("Change", change, { ariaLabel: `Change entry ${number}` });
  }

  return [...entryColumns(done), ["", (entry) => may("engineer") && changeButton(entry)]];
}

/**
 * @param {Done} done
 * @returns {Column<EnteredFile>[]}
 */
function fileColumns(done) {
  /** @param {EnteredFile} file */
  const withdraw = (file) => button("Withdraw", () => withdrawFile(file, done), { ariaLabel: `Withdraw ${file.name}` });
  return [
    ["File", (file) => file.name, "prose"],
    ["Months", (file) => file.months, "prose"],
    ["Rows", (file) => exact(file.rows), "number"],
    ["Entered", (file) => `${siteTime(file.entered)} by ${file.who}`, "time"],
    ["", (file) => may("engineer") && el("div.row", {}, withdraw(file))],
  ];
}

/**
 * @param {EnteredFile} file
 * @param {Done} done
 */
async function withdrawFile({ name, sha256, rows, months }, done) {
  openBooksForm({
    title: `Withdraw ${name}`,
    subject: sha256,
    intro: `This voids its ${counted(rows, "row")}, of ${months}. They stay in the history.`,
    schema: await schemaOf("Reasoned"),
    saveLabel: "Withdraw the file",
    send: (body, preview) => post("/usage/files/{sha256}/void", body, { sha256, preview }),
    done,
  });
}
