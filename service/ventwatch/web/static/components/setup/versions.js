// The plant file's versions, and a file that is not what is running.
/** @import { VersionRow, VersionView } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { get } from "../../lib/api.js";
import { badge, button, el, heading, load } from "../../lib/dom.js";
import { siteTime } from "../../lib/time.js";
import { pagedTable, panel } from "../tables.js";
import { showDifference } from "./change-preview.js";
import { changePlant, plant } from "./plant-file.js";
import { secret } from "./table-form.js";

/** @type {Record<string, string>} */
const SECRET_NAMES = { username: "User name", password: "Password", url: "URL" };

/** @param {(number: number) => void} open */
export function versionsStep(open) {
  const list = panel();
  /** @type {Column<VersionRow>[]} */
  const columns = [
    ["Version", (row) => [row.number, " ", standingOf(row)]],
    ["When", (row) => siteTime(row.time), "time"],
    ["Who", (row) => row.who],
    ["Reason", (row) => row.why, "prose"],
    ["", (row) => button("Show", () => open(row.number), { ariaLabel: `Show version ${row.number}` })],
  ];
  pagedTable(
    list,
    "/plant/versions",
    {},
    columns,
    "No versions are kept, because the plant's folder cannot be written.",
  );
  return [heading("h2", `Versions of ${plant.name}`), list];
}

/** @param {VersionRow} version */
function standingOf({ is_running: isRunning, has_run: hasRun }) {
  if (isRunning) return badge("As running");
  return !hasRun && badge("Never applied");
}

/** @param {string} number */
export function versionPage(number) {
  const node = el("div");
  load(node, async () => {
    const version = await get("/plant/versions/{number}", { number });
    const canRestore = plant.editable && !version.is_running;
    return [
      heading("h2", `Version ${version.number}`, canRestore && button("Restore it", () => restore(version))),
      el("p", {}, `${siteTime(version.time)}, by ${version.who}: ${version.why}`),
      el("h3", {}, "From what is running to this version"),
      showDifference(version.difference),
      el("h3", {}, "The whole file"),
      el("div.lines", {}, version.text.trimEnd().split(/\r?\n/).map((line) => el("span", {}, line))),
    ];
  });
  return node;
}

/** @param {VersionView} version */
function restore({ number, secrets_to_type: needed }) {
  const fields = needed.map(({ id, part }, index) => [`secret${index}`, secret(`${SECRET_NAMES[part]} of ${id}`)]);
  const schema = { properties: Object.fromEntries(fields), required: fields.map(([name]) => String(name)) };
  const asking = {
    schema,
    intro: "This version's secrets or their addresses differ from today's. Type the secrets again.",
  };
  changePlant({
    title: `Restore version ${number}?`,
    path: "/plant/restore",
    ...(needed.length ? asking : {}),
    change: (values) => ({
      version: number,
      secrets: needed.map((name, index) => ({ ...name, value: values[`secret${index}`] })),
    }),
  });
}

/** Nothing, if the file is what is running. */
export function fileNotice() {
  const differs = plant.fingerprint !== plant.running_fingerprint;
  if (!differs && !plant.refusal) return null;
  const change = () => ({});
  const apply = () => changePlant({ title: `Apply ${plant.name} as it is?`, path: "/plant/reload", change });
  const putBack = () => changePlant({ title: "Put the running version back?", path: "/plant/restore", change });
  const title = differs ? `${plant.name} is not what is running` : `${plant.name} could not be applied`;
  return el("div.panel.attention", {}, [
    heading("h2", title, button("Apply it", apply), differs && plant.editable && button("Put it back", putBack)),
    plant.refusal && el("p.problem.typed", {}, `The file was last refused because: ${plant.refusal}`),
    differs && plant.editable &&
    el("p", {}, "Nothing can be edited here until you apply the file or put the running version back."),
    differs && showDifference(plant.difference),
  ]);
}
