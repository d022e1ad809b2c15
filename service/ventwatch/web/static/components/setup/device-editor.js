// One device with its channels, beds, tests and checks. They depend on each other, so they are applied together.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
/** @import { PresetOffer } from "./device-presets.js" */
import { address, devicePath } from "../../lib/api.js";
import { badge, button, el, facts, heading, link, load } from "../../lib/dom.js";
import { channelName } from "../../lib/names.js";
import { panel, table } from "../tables.js";
import { showBeds } from "./beds.js";
import { editCheck } from "./check-form.js";
import { lostCreditChecks, showCreditChecks } from "./credit-checks.js";
import { cycleChecksOf, stillNeeded } from "./cycle-checks.js";
import { lackingRoles, showChannels } from "./device-channels.js";
import { forgetDeviceDraft, keepDeviceDraft, readDeviceDraft } from "./device-drafts.js";
import { choiceName, editDetails } from "./device-forms.js";
import { DeviceRequirements } from "./device-presets.js";
import { testRows, testsTable } from "./device-tests.js";
import { describeLimit } from "./device-wording.js";
import { canEdit, changePlant, editButton, rowButtons, tablesOf, unlessEmpty } from "./plant-file.js";
import { presetChecksOf, showPresetChecks } from "./preset-checks.js";
import { editTest } from "./test-form.js";

/** @param {string} id */
function runningDevice(id) {
  return new Map(tablesOf("devices")).get(id) ?? null;
}

/** @param {string} sentence */
function showNeed(sentence) {
  return el("p.panel.attention", {}, badge("Cycles not judged", "medium"), " ", sentence);
}

/** It shows the device as it was when it was made, and each change makes another. */
export class DeviceEditor {
  #id;
  #go;
  #began;
  #presets;
  #requirements;
  /** @type {PlantFile.Device} */
  #device;

  /**
   * @param {string} id
   * @param {(device: string) => void} go Shows this device afresh, or with "", the list.
   */
  constructor(id, go) {
    const draft = readDeviceDraft(id);
    this.#id = id;
    this.#go = go;
    this.#began = draft ? draft.began : runningDevice(id);
    this.#presets = draft?.presets ?? {};
    this.#requirements = new DeviceRequirements(id, this.#presets);
    // If there is no such device, `show` says so, and the empty one is never shown.
    this.#device = draft?.device ?? this.#began ?? { kind: "other", channels: {} };
  }

  show() {
    const device = this.#device;
    if (!this.#began && !readDeviceDraft(this.#id)) return el("p.panel", {}, `The plant has no device “${this.#id}”.`);
    const watchLink = runningDevice(this.#id) && link(address(devicePath(this.#id)), "See live readings");
    const presetChecks = presetChecksOf(device, this.#requirements);
    const needs = el("div");
    return [
      heading("h2", device.name ?? this.#id, watchLink),
      this.#details(device),
      showChannels(this.#id, device, (changed) => this.#keep(changed)),
      showBeds(device, presetChecks, (changes) => this.#change(changes)),
      needs,
      showPresetChecks(
        device,
        this.#requirements,
        (checks) => this.#change({ checks }),
        (one) => this.#togglePreset(one),
      ),
      this.#checks(device, presetChecks.map((check) => check.id)),
      this.#tests(device, needs),
      showCreditChecks(device, presetChecks, (changed) => this.#keep(changed)),
      readDeviceDraft(this.#id) && this.#unapplied(),
    ];
  }

  /** @param {PlantFile.Device} device */
  #keep(device, presets = this.#presets) {
    keepDeviceDraft(this.#id, { device, began: this.#began, presets });
    this.#go(this.#id);
  }

  /** @param {Partial<PlantFile.Device>} changes A key that is undefined is removed. */
  #change(changes) {
    this.#keep({ ...this.#device, ...changes });
  }

  /** @param {PresetOffer} offer A device that leaves a preset loses its own limits and checks under it. */
  #togglePreset(offer) {
    const checks = { ...this.#device.checks };
    const fromPresets = presetChecksOf(this.#device, this.#requirements);
    const leaving = Object.keys(checks).filter((id) => {
      const { requirement } = fromPresets.find((check) => check.id === id) ?? checks[id];
      return offer.isUnder && requirement === offer.requirement;
    });
    if (leaving.length && !confirm(`This also removes its own limits and checks under ${offer.name}. Go on?`)) return;
    for (const id of leaving) delete checks[id];
    this.#keep({ ...this.#device, checks: unlessEmpty(checks) }, this.#requirements.toggled(offer));
  }

  #unapplied() {
    const discard = button("Discard the changes", () => {
      if (confirm("Discard the changes to this device?")) this.#finish();
    });
    const review = canEdit() && button("Review and apply", () => this.#review(), { className: "primary" });
    return el("div.panel.attention.unapplied", {}, el("strong", {}, "Not applied yet."), discard, review);
  }

  #finish() {
    forgetDeviceDraft(this.#id);
    this.#go("");
  }

  #review() {
    changePlant({
      title: `Apply the changes to ${this.#device.name ?? this.#id}?`,
      done: () => this.#finish(),
      change: () => {
        if (JSON.stringify(this.#began) !== JSON.stringify(runningDevice(this.#id))) {
          throw new Error(
            "Someone has changed this device since you began. Discard your changes, and make them again.",
          );
        }
        const lacking = lackingRoles(this.#device).map(channelName);
        if (lacking.length) throw new Error(`First set up each channel that is marked Needed: ${lacking.join(", ")}.`);
        const lost = lostCreditChecks(this.#device, presetChecksOf(this.#device, this.#requirements)).map(channelName);
        if (lost.length) throw new Error(`Its control credit still rests on ${lost.join(", ")}. Untick that first.`);
        return { edits: [{ path: ["devices", this.#id], value: this.#device }, ...this.#requirements.edits()] };
      },
    });
  }

  /** @param {PlantFile.Device} device */
  #details(device) {
    const edit = () => editDetails(this.#id, device, (_, changed) => this.#keep(changed));
    const rows = [["Short id", this.#id], ["Kind", choiceName("kind", device.kind)]];
    if (device.kind !== "other") {
      rows.push(["3-hour averaging", choiceName("averaging", device.averaging ?? "rolling")]);
    }
    if (device.area) rows.push(["Area", device.area]);
    if (device.stale_after_hours) {
      rows.push(["Alarm if files bring no new reading for", `${device.stale_after_hours} h`]);
    }
    return el("div.panel", {}, facts(rows), editButton("Edit", edit, "the device"));
  }

  /**
   * @param {PlantFile.Device} device
   * @param {HTMLElement} needs Is told what its cycles still need, once the record's tests are known.
   */
  #tests(device, needs) {
    const tests = device.tests ?? [];
    const cycleChecks = cycleChecksOf(device, this.#requirements);
    const terms = { requirements: this.#requirements.names(), cycleChecks };
    /** @param {number} index */
    const edit = (index) =>
      editTest(device, tests[index] ?? {}, terms, (test) => this.#change({ tests: tests.toSpliced(index, 1, test) }));
    /** @param {number} index If it is on record, the review offers to void it. */
    const remove = (index) => this.#change({ tests: unlessEmpty(tests.toSpliced(index, 1)) });
    /** @param {number} index */
    const fileButtons = (index) => {
      const subject = `test ${tests[index].id}`;
      return [editButton("Edit", () => edit(index), subject), editButton("Remove", () => remove(index), subject)];
    };
    const list = panel();
    const done = () => this.#go(this.#id);
    const rows = testRows({ id: this.#id, device, running: runningDevice(this.#id), cycleChecks, fileButtons, done });
    load(list, async () => testsTable(await rows));
    load(needs, async () => {
      const counting = (await rows).filter((row) => !row.isVoided).map((row) => row.test);
      return stillNeeded(device, cycleChecks, counting).map(showNeed);
    });
    return [heading("h3", "Performance tests", editButton("Add a test", () => edit(tests.length))), list];
  }

  /**
   * @param {PlantFile.Device} device
   * @param {string[]} fromPresets
   */
  #checks(device, fromPresets) {
    const requirements = this.#requirements.names();
    const checks = device.checks ?? {};
    /** @param {string | undefined} name */
    const edit = (name) =>
      editCheck(device, name, requirements, (key, check) => this.#change({ checks: { ...checks, [key]: check } }));
    /** @param {string} name */
    const remove = (name) => {
      const { [name]: _, ...others } = checks;
      this.#change({ checks: unlessEmpty(others) });
    };
    /** @type {Column<string>[]} */
    const columns = [
      ["Check", (name) => checks[name].name ?? name],
      ["Requirement", (name) => this.#requirements.nameOf(checks[name].requirement ?? "")],
      ["Limit", (name) => describeLimit(checks[name], device), "prose"],
      ["", (name) => rowButtons(`check ${name}`, () => edit(name), () => remove(name))],
    ];
    const own = Object.keys(checks).filter((name) => !fromPresets.includes(name));
    const hasRequirements = Object.keys(requirements).length > 0;
    const advice = hasRequirements ? "" : " For a permit's conditions, first add it under Requirements.";
    const whenEmpty = `None. Subpart BBB's and a preset's checks need no setting up.${advice}`;
    return [
      heading("h3", "Further checks", hasRequirements && editButton("Add a check", () => edit(undefined))),
      el("div.panel.scrolls", {}, table(columns, own, whenEmpty)),
    ];
  }
}
