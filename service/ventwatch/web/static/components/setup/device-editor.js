// One device with its channels, tests and checks. They depend on each other, so they are applied together.
/** @import { Table } from "../../lib/plant-answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { address, devicePath, settings } from "../../lib/api.js";
import { badge, button, el, facts, fill, heading, link } from "../../lib/dom.js";
import { exact, symbol, withUnit } from "../../lib/format.js";
import { channelName, requirementName } from "../../lib/names.js";
import { table } from "../tables.js";
import { editChannel } from "./channel-form.js";
import { AVERAGING, editCheck, editDetails, editTest, KINDS, limitParts } from "./device-forms.js";
import { canEdit, changePlant, editButton, plant, tablesOf } from "./plant-file.js";
import { pickTags } from "./tag-picker.js";

/** @typedef {{device: Table, began: string}} Draft `began` is the device as it was running then, in JSON. */

/** @param {string} id */
function draftKey(id) {
  return `device draft ${JSON.stringify([settings.site, settings.person, id])}`;
}

/** @param {string} id */
function runningDevice(id) {
  return new Map(tablesOf("devices")).get(id);
}

/**
 * It lasts until this tab is closed.
 * @param {string} id
 * @param {Table} device
 */
export function keepDeviceDraft(id, device) {
  const began = readDraft(id)?.began ?? JSON.stringify(runningDevice(id) ?? null);
  sessionStorage.setItem(draftKey(id), JSON.stringify({ device, began }));
}

/**
 * @param {string} id
 * @returns {Draft | null}
 */
function readDraft(id) {
  return JSON.parse(sessionStorage.getItem(draftKey(id)) ?? "null");
}

/** The devices whose changes have not been applied. */
export function draftIds() {
  const start = draftKey("").slice(0, -'""]'.length);
  const keys = Object.keys(sessionStorage).filter((key) => key.startsWith(start));
  return keys.map((key) => String(JSON.parse(key.slice(start.length, -1))));
}

export class DeviceEditor {
  node = el("div");
  #id;
  #leave;

  /**
   * @param {string} id
   * @param {() => void} leave
   */
  constructor(id, leave) {
    this.#id = id;
    this.#leave = leave;
    this.#show();
  }

  /** @returns {Table} */
  get #device() {
    return readDraft(this.#id)?.device ?? runningDevice(this.#id) ?? {};
  }

  /** @param {Table} changes A key that is undefined is removed. */
  #change(changes) {
    keepDeviceDraft(this.#id, { ...this.#device, ...changes });
    this.#show();
  }

  #show() {
    const device = this.#device;
    if (!device.kind) return fill(this.node, el("p.panel", {}, `The plant has no device “${this.#id}”.`));
    const watchLink = runningDevice(this.#id) && link(address(devicePath(this.#id)), "Watch it");
    fill(this.node, [
      heading("h2", device.name ?? this.#id, watchLink),
      this.#details(device),
      this.#channels(device),
      this.#tests(device),
      this.#checks(device),
      readDraft(this.#id) && this.#unapplied(),
    ]);
  }

  #unapplied() {
    const discard = button("Discard the changes", () => {
      if (confirm("Discard the changes to this device?")) this.#finish();
    });
    const review = canEdit() && button("Review and apply", () => this.#review(), { className: "primary" });
    return el("div.panel.attention.unapplied", {}, el("strong", {}, "Not applied yet."), discard, review);
  }

  #finish() {
    sessionStorage.removeItem(draftKey(this.#id));
    this.#leave();
  }

  #review() {
    changePlant({
      title: `Apply the changes to ${this.#device.name ?? this.#id}?`,
      done: () => this.#finish(),
      change: () => {
        if (readDraft(this.#id)?.began !== JSON.stringify(runningDevice(this.#id) ?? null)) {
          throw new Error(
            "Someone has changed this device since you began. Discard your changes, and make them again.",
          );
        }
        return { edits: [{ path: ["devices", this.#id], value: this.#device }] };
      },
    });
  }

  /** @param {Table} device */
  #details(device) {
    const edit = () =>
      editDetails(this.#id, device, (id, changed) => {
        keepDeviceDraft(id, changed);
        this.#show();
      });
    const rows = [["Short id", this.#id], ["Kind", KINDS[device.kind]]];
    if (device.kind !== "other") rows.push(["3-hour averaging", AVERAGING[device.averaging ?? "rolling"]]);
    if (device.area) rows.push(["Area", device.area]);
    return el("div.panel", {}, facts(rows), editButton("Edit", edit, "the device"));
  }

  /** @param {Table} device */
  #channels(device) {
    const { channels } = device;
    const needed = plant.choices.roles_of_kind[device.kind];
    /** @param {string | undefined} role */
    const edit = (role) =>
      editChannel(device, role, (name, one) => this.#change({ channels: { ...channels, [name]: one } }));
    /** @param {string} role */
    const actions = (role) => {
      if (!channels[role]) return editButton("Set up", () => edit(role), channelName(role));
      const remove = () => this.#change({ channels: { ...channels, [role]: undefined } });
      return rowButtons(channelName(role), () => edit(role), remove);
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

  /** @param {Table} device */
  #tests(device) {
    /** @type {Table[]} */
    const tests = device.tests ?? [];
    const appliedCount = runningDevice(this.#id)?.tests?.length ?? 0;
    /** @param {number} index */
    const edit = (index) =>
      editTest(device, tests[index] ?? {}, (test) => this.#change({ tests: tests.toSpliced(index, 1, test) }));
    /** @param {number} index One that is on record would stay in force, so it is voided in the history instead. */
    const remover = (index) =>
      index >= appliedCount && (() => this.#change({ tests: unlessEmpty(tests.toSpliced(index, 1)) }));
    /** @type {Column<number>[]} */
    const columns = [
      ["Test", (index) => tests[index].id],
      ["Ended", (index) => tests[index].ended.replace("T", " ").replace(/(:\d\d):00/, "$1 ")],
      ["Result", (index) => tests[index].passed ? "Passed" : "Failed"],
      ["Averages", (index) => describeAverages(tests[index], device), "prose"],
      ["", (index) => rowButtons(`test ${tests[index].id}`, () => edit(index), remover(index))],
    ];
    const whenEmpty = "None in the plant file. Subpart BBB's limits come from the latest passed test.";
    return [
      heading("h3", "Performance tests", editButton("Add a test", () => edit(tests.length))),
      el("div.panel.scrolls", {}, table(columns, [...tests.keys()], whenEmpty)),
    ];
  }

  /** @param {Table} device */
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
      ["Requirement", (name) => requirementName(checks[name].requirement)],
      ["Limit", (name) => describeLimit(checks[name], device), "prose"],
      ["", (name) => rowButtons(`check ${name}`, () => edit(name), () => remove(name))],
    ];
    const hasRequirements = tablesOf("requirements").length > 0;
    const advice = hasRequirements ? "" : " For a permit's conditions, first add it under Requirements.";
    const whenEmpty = `None. Subpart BBB's and a preset's checks need no setting up.${advice}`;
    return [
      heading("h3", "Further checks", hasRequirements && editButton("Add a check", () => edit(undefined))),
      el("div.panel.scrolls", {}, table(columns, Object.keys(checks), whenEmpty)),
    ];
  }
}

/** @param {object} collection */
function unlessEmpty(collection) {
  return Object.keys(collection).length ? collection : undefined;
}

/**
 * @param {string} subject
 * @param {() => void} edit
 * @param {(() => void) | false} remove
 */
function rowButtons(subject, edit, remove) {
  return el("div.row", {}, editButton("Edit", edit, subject), remove && editButton("Remove", remove, subject));
}

/** @param {boolean} isNeeded */
function lacking(isNeeded) {
  return isNeeded ? badge("Needed", "medium") : "Optional. Without it, all time counts as operating.";
}

/** @param {Table} channel */
function describeSource({ of, take, connection, node, unit_id: unitId, table, address, type, order, scale, column }) {
  if (of) return `The ${take} of ${of.join(", ")}`;
  const register = [unitId !== undefined && `unit ${unitId}`, `${table ?? "holding"} ${address}`, type, order];
  const place = [...(node ? [node] : register), scale && `× ${scale}`].filter(Boolean).join(", ");
  return [connection && `${connection}: ${place}`, column && `the tag ${column} in files`].filter(Boolean).join("; ");
}

/**
 * @param {Table} test
 * @param {Table} device
 */
function describeAverages({ averages = {} }, { channels }) {
  const parts = Object.entries(averages).map(([role, value]) => {
    return `${channelName(role)} ${withUnit(exact(value), channels[role]?.unit ?? "")}`;
  });
  return parts.join(", ");
}

/**
 * @param {Table} check
 * @param {Table} device
 */
function describeLimit(check, { channels }) {
  const { side, fixed, times, plus } = limitParts(check);
  const subject = channelName(check.channel) + (check.less ? ` less ${channelName(check.less)}` : "");
  const fromTest = `the test's average${times ? ` × ${times}` : ""}${
    plus ? ` ${plus < 0 ? "−" : "+"} ${Math.abs(plus)}` : ""
  }`;
  const limit = fixed === undefined ? fromTest : withUnit(exact(fixed), channels[check.channel]?.unit ?? "");
  const period = check.averaging === "daily" ? "daily" : `${check.minutes ?? 180} min, ${check.averaging ?? "rolling"}`;
  return `${subject} ${side === "low" ? "at least" : "at most"} ${limit} (${period})`;
}
