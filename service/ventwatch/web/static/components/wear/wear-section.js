// The part of a device's page about its catalyst or carbon: how it is wearing, and when it was changed.
/** @import { DeviceView, DeviceWear, ListedAlarm, WearChart } from "../../lib/answers.d.ts" */
import { get, may } from "../../lib/api.js";
import { badge, button, el, fill, heading, load } from "../../lib/dom.js";
import { now } from "../../lib/live.js";
import { schemaOf } from "../../lib/schemas.js";
import { MINUTE, siteDay } from "../../lib/time.js";
import { entryColumns, kindsUnder } from "../entries/entry-table.js";
import { openFactForm } from "../entries/late-facts.js";
import { pagedTable, panel } from "../tables.js";
import { Chart } from "../trends/chart.js";
import { wearDrawing } from "./wear-drawing.js";

/** @type {Record<string, string>} */
const MATERIALS = { catalytic: "catalyst", adsorber: "carbon" };

export class WearSection {
  node = el("div", { id: "wear" });
  #device;
  #onChange;
  #panels = el("div");
  #changes = panel();
  /** @type {Map<string, Chart>} By name. They are kept, since each watches the window. */
  #charts = new Map();
  /** @type {string[]} */
  #inAlarm = [];
  #shownFor = "";

  /**
   * @param {DeviceView} device With no catalyst or carbon, the section is empty and asks for nothing.
   * @param {() => void} onChange
   */
  constructor(device, onChange) {
    this.#device = device;
    this.#onChange = onChange;
    const material = MATERIALS[device.kind];
    if (!material) return;
    const record = may("engineer") && button(`Record a change of ${material}`, () => this.#recordChange(material));
    fill(this.node, [
      heading("h2", "Wear"),
      this.#panels,
      heading("h2", `Changes of ${material}`, record),
      this.#changes,
    ]);
  }

  /**
   * Loads it again on a new day, and when a wear alarm comes or goes.
   * @param {ListedAlarm[]} alarms
   */
  follow(alarms) {
    const own = alarms.filter(({ kind, device, active }) => kind === "wear" && device === this.#device.id && active);
    this.#inAlarm = own.map((alarm) => alarm.subject).sort();
    // A day's last minute may reach the record a little after midnight.
    const shownFor = [siteDay(now() - 5 * MINUTE), ...this.#inAlarm].join();
    if (shownFor === this.#shownFor) return;
    this.#shownFor = shownFor;
    this.refresh();
  }

  refresh() {
    const { id, kind } = this.#device;
    if (!MATERIALS[kind]) return;
    load(this.#panels, async () => this.#show(await get("/devices/{device}/wear", { device: id })));
    const latest = { device: id, kind: kindsUnder("bed_changes"), order: "newest", limit: 10 };
    pagedTable(this.#changes, "/entries", latest, entryColumns(this.#onChange));
  }

  /** @param {DeviceWear} wear */
  #show({ charts, since, since_event: event }) {
    if (!charts.length) return el("p.panel", {}, "No channel of this device shows wear, so nothing is known of it.");
    const when = since ? `, on ${siteDay(since)}` : "";
    const note = `Each operating day's median since ${event}${when}. This is advice, and is no part of any verdict.`;
    return [el("p.soft", {}, note), charts.map((chart) => this.#panelOf(chart))];
  }

  /** @param {WearChart} wear */
  #panelOf(wear) {
    const alarm = this.#inAlarm.includes(wear.name) && [badge("Wear alarm", "low"), " "];
    const node = el("div.panel", {}, el("h3", {}, wear.title), el("p", {}, alarm, wear.finding));
    if (!wear.medians.length) return node;
    const chart = this.#charts.get(wear.name) ?? new Chart(`${wear.title}, by day`, undefined, `wear of ${wear.name}`);
    this.#charts.set(wear.name, chart);
    chart.draw(wearDrawing(wear, now()));
    node.append(chart.node);
    return node;
  }

  /** @param {string} material */
  async #recordChange(material) {
    openFactForm({
      title: `Record a change of ${material} in ${this.#device.name}`,
      route: "/devices/{device}/bed-changes",
      about: { device: this.#device.id },
      schema: await schemaOf("NewBedChange"),
      done: this.#onChange,
    });
  }
}
