// "Correct" opens an entry's own form, filled in. "Attach" backs an entry with a file.
/** @import { DeviceView } from "../../lib/answers.d.ts" */
/** @import { Entry } from "../../lib/types.d.ts" */
/** @import { Done } from "./late-facts.js" */
import { get, upload } from "../../lib/api.js";
import { facilityName } from "../../lib/names.js";
import { schemaOf } from "../../lib/schemas.js";
import { correctCause, explainDowntime } from "../breaches/explanations.js";
import { enterMonth } from "./facility-forms.js";
import { openForm } from "../forms/dialog.js";
import { filePicker } from "../forms/inputs.js";
import { confirmShutdown, enterCalibration, enterExclusion } from "./late-facts.js";
import { enterRuns, enterTest, requirementsOf } from "./test-forms.js";

export const CORRECTABLE = ["test", "exclusion", "shutdown", "month", "note", "downtime"];
export const ATTACHABLE = [
  ...CORRECTABLE,
  "test_plan",
  "test_results",
  "retest",
  "notice",
  "formulation",
  "import",
  "report",
  "backdating",
];

/**
 * @param {Entry & {cause?: string | null}} entry
 * @param {Done} done
 */
export async function correctEntry(entry, done) {
  if (entry.kind === "month") {
    const { facility, first_day: day, month } = entry.details;
    return enterMonth({ id: facility, name: facilityName(facility) }, done, { ...month, day }, entry.number);
  }
  if (entry.kind === "note") return correctCause(entry, done);
  const device = await get("/devices/{device}", { device: entry.device ?? "" });
  if (entry.kind === "downtime") return explainDowntime(device.id, entry.details, done, entry.number);
  if (entry.kind === "test") return correctTest(entry, device, done);
  const { number: corrects, cause } = entry;
  if (entry.kind === "exclusion" && entry.details.calibration) {
    const { channels: [channel] = [], calibration, start, end } = entry.details;
    return enterCalibration(device, done, { corrects, cause, initial: { ...calibration, channel, start, end } });
  }
  const open = entry.kind === "exclusion" ? enterExclusion : confirmShutdown;
  return open(device, done, { corrects, cause, initial: { ...entry.details } });
}

/**
 * @param {Entry<"test">} entry
 * @param {DeviceView} device
 * @param {Done} done
 */
async function correctTest({ number, details }, device, done) {
  const all = requirementsOf(device);
  const requirements = details.requirements ?? (all.length > 1 ? all : undefined);
  if (details.calculation) {
    const initial = { ...details.calculation.input, id: details.id, requirements };
    return enterRuns(device, done, { corrects: number, initial });
  }
  // One that was stated in another unit than the channel now has is left empty, and not guessed.
  const inOwnUnits = Object.entries(details.averages).map((
    [role, byUnit],
  ) => [role, byUnit[device.channels[role]?.unit]]);
  const averages = Object.fromEntries(inOwnUnits);
  const { unitsByChannelUnit = {} } = (await schemaOf("NewTest")).properties.averages;
  for (const [role, byUnit] of Object.entries(details.entered_as ?? {})) {
    const [[unit, value]] = Object.entries(byUnit);
    const isOffered = unitsByChannelUnit[device.channels[role]?.unit]?.some(({ named }) => named === unit);
    if (isOffered) averages[role] = { value, unit };
  }
  const initial = { ...details, averages, requirements };
  return enterTest(device, done, { corrects: number, initial });
}

/**
 * @param {number} entry
 * @param {Done} done
 */
export function attachFile(entry, done) {
  const picker = filePicker("File, of up to 25 MB");
  const why = { type: "string", label: "What it is", description: "Such as a calibration certificate" };
  openForm({
    title: `Attach a file to entry ${entry}`,
    intro: "It is kept in the record for good, and its hash is sealed.",
    extra: picker.node,
    schema: { properties: { why }, required: ["why"] },
    saveLabel: "Attach it",
    async save(body) {
      const [file] = picker.files();
      await upload("/attachments", file, { ...body, entry, name: file.name });
      done();
    },
  });
}
