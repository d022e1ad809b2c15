// One device with its channels, tests and checks. They depend on each other, so they are applied together.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { address, devicePath } from "../../lib/api.js";
import { badge, button, el, facts, heading, link, load } from "../../lib/dom.js";
import { symbol } from "../../lib/format.js";
import { channelName, requirementName } from "../../lib/names.js";
import { panel, table } from "../tables.js";
import { editChannel } from "./channel-form.js";
import { forgetDeviceDraft, keepDeviceDraft, readDeviceDraft } from "./device-drafts.js";
import { choiceName, editCheck, editDetails, editTest } from "./device-forms.js";
import { testsTable } from "./device-tests.js";
import { describeLimit, describeSource } from "./device-wording.js";
import { canEdit, changePlant, editButton, ownRequirementIds, plant, tablesOf } from "./plant-file.js";
import { presetChecksOf, showPresetChecks } from "./preset-checks.js";
import { pickTags } from "./tag-picker.js";

/** @param {string} id */
function runningDevice(id) {
  return new Map(tablesOf("devices")).get(id) ?? null;
}

/** It shows the device as it was when it was made, and each change makes another. */
export class DeviceEditor {
  #id;
  #go;
  #began;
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
    // If there is no such device, `show` says so, and the empty one is never shown.
    this.#device = draft?.device ?? this.#began ?? { kind: "other", channels: {} };
  }

  show() {
    const device = this.#device;
    if (!this.#began && !readDeviceDraft(this.#id)) return el("p.panel", {}, `The plant has no device “${this.#id}”.`);
    const watchLink = runningDevice(this.#id) && link(address(devicePath(this.#id)), "See live readings");
    return [
      heading("h2", device.name ?? this.#id, watchLink),
      this.#details(device),
      this.#channels(device),
      this.#tests(device),
      showPresetChecks(this.#id, device, (checks) => this.#change({ checks: unlessEmpty(checks) })),
      this.#checks(device),
      readDeviceDraft(this.#id) && this.#unapplied(),
    ];
  }

  /** @param {PlantFile.Device} device */
  #keep(device) {
    keepDeviceDraft(this.#id, { device, began: this.#began });
    this.#go(this.#id);
  }

  /** @param {Partial<PlantFile.Device>} changes A key that is undefined is removed. */
  #change(changes) {
    this.#keep({ ...this.#device, ...changes });
  }

  /**
   * Its averages leave the file's tests too. The record keeps them.
   * @param {string} role
   */
  #removeChannel(role) {
    const device = structuredClone(this.#device);
    delete device.channels[role];
    for (const test of device.tests ?? []) delete test.averages?.[role];
    this.#keep(device);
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
        return { edits: [{ path: ["devices", this.#id], value: this.#device }] };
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

  /** @param {PlantFile.Device} device */
  #channels(device) {
    const { channels } = device;
    const needed = plant.choices.roles_of_kind[device.kind];
    /** @param {string | undefined} role */
    const edit = (role) =>
      editChannel(device, role, (name, one) => this.#change({ channels: { ...channels, [name]: one } }));
    /** @param {string} role */
    const actions = (role) => {
      if (!channels[role]) return editButton("Set up", () => edit(role), channelName(role));
      return rowButtons(channelName(role), () => edit(role), () => this.#removeChannel(role));
    };
    /** @type {Column<string>[]} */
    const columns = [
      ["Channel", channelName],
      ["Unit", (role) => channels[role]?.unit === "state" ? "On or off" : symbol(channels[role]?.unit ?? "")],
      [
        "Read from",
        (role) => channels[role] ? describeSource(channels[role]) : lacking(needed.includes(role)),
        "prose",
      ],
      ["", actions],
    ];
    const roles = [...new Set([...needed, ...Object.keys(channels), "operating"])];
    const fromFile = () => pickTags(device, (picked) => this.#change({ channels: { ...channels, ...picked } }));
    const adding = [
      editButton("Add a channel", () => edit(undefined)),
      editButton("Pick from a recorder file", fromFile),
    ];
    return [heading("h3", "Channels", adding), el("div.panel.scrolls", {}, table(columns, roles))];
  }

  /** @param {PlantFile.Device} device */
  #tests(device) {
    const tests = device.tests ?? [];
    /** @param {number} index */
    const edit = (index) =>
      editTest(device, tests[index] ?? {}, (test) => this.#change({ tests: tests.toSpliced(index, 1, test) }));
    /** @param {number} index If it is on record, the review offers to void it. */
    const remove = (index) => this.#change({ tests: unlessEmpty(tests.toSpliced(index, 1)) });
    /** @param {number} index */
    const fileButtons = (index) => {
      const subject = `test ${tests[index].id}`;
      return [editButton("Edit", () => edit(index), subject), editButton("Remove", () => remove(index), subject)];
    };
    const list = panel();
    const done = () => this.#go(this.#id);
    load(list, () => testsTable({ id: this.#id, device, running: runningDevice(this.#id), fileButtons, done }));
    return [heading("h3", "Performance tests", editButton("Add a test", () => edit(tests.length))), list];
  }

  /** @param {PlantFile.Device} device */
  #checks(device) {
    const checks = device.checks ?? {};
    /** @param {string | undefined} name */
    const edit = (name) =>
      editCheck(device, name, (key, check) => this.#change({ checks: { ...checks, [key]: check } }));
    /** @param {string} name */
    const remove = (name) => {
      const { [name]: _, ...others } = checks;
      this.#change({ checks: unlessEmpty(others) });
    };
    /** @type {Column<string>[]} */
    const columns = [
      ["Check", (name) => checks[name].name ?? name],
      ["Requirement", (name) => requirementName(checks[name].requirement ?? "")],
      ["Limit", (name) => describeLimit(checks[name], device), "prose"],
      ["", (name) => rowButtons(`check ${name}`, () => edit(name), () => remove(name))],
    ];
    const fromPresets = presetChecksOf(this.#id, device.kind).map((check) => check.id);
    const own = Object.keys(checks).filter((name) => !fromPresets.includes(name));
    const hasRequirements = ownRequirementIds().length > 0;
    const advice = hasRequirements ? "" : " For a permit's conditions, first add it under Requirements.";
    const whenEmpty = `None. Subpart BBB's and a preset's checks need no setting up.${advice}`;
    return [
      heading("h3", "Further checks", hasRequirements && editButton("Add a check", () => edit(undefined))),
      el("div.panel.scrolls", {}, table(columns, own, whenEmpty)),
    ];
  }
}

/**
 * @template {object} Collection
 * @param {Collection} collection
 */
function unlessEmpty(collection) {
  return Object.keys(collection).length ? collection : undefined;
}

/**
 * @param {string} subject
 * @param {() => void} edit
 * @param {() => void} remove
 */
function rowButtons(subject, edit, remove) {
  return el("div.row", {}, editButton("Edit", edit, subject), editButton("Remove", remove, subject));
}

/** @param {boolean} isNeeded */
function lacking(isNeeded) {
  return isNeeded ? badge("Needed", "medium") : "Optional. Without it, all time counts as operating.";
}
