// Devices with no check, or none under Subpart BBB. The first have no tile, but they can be in alarm.
/** @import { DeviceView, ListedAlarm } from "../../lib/answers.d.ts" */
import { address, devicePath } from "../../lib/api.js";
import { badge, el, fill, link } from "../../lib/dom.js";
import { deviceName } from "../../lib/names.js";

/** @type {Record<string, {brief: string, whole: string}>} By the kind of device. */
const WHY_UNCHECKED = {
  adsorber: {
    brief: "no organics analyzer",
    whole: "This adsorber has no organics analyzer, so it has no Subpart BBB check. 40 CFR 60.544(a)(3) asks for one " +
      "only on the design route. Its credit is the solvent that it recovers each month.",
  },
  other: {
    brief: "Subpart BBB sets none for its kind",
    whole: "Subpart BBB sets no limit to check for this kind of device. If it recovers solvent, as a condenser does, " +
      "its credit is the solvent that it recovers each month. On the design route, the agency sets its monitoring " +
      "under 40 CFR 60.544(b).",
  },
};

/**
 * Why it has no Subpart BBB check. Empty if it has one.
 * @param {DeviceView} device
 */
export function whyNoBbbCheck({ kind, checks, removed }) {
  const hasOne = Object.values(checks).some((check) => check.requirement === "bbb");
  return hasOne || removed ? "" : WHY_UNCHECKED[kind]?.whole ?? "";
}

export class UncheckedDevices {
  node = el("div.row.spaced.unchecked", { hidden: true });
  #shown = "";

  /**
   * @param {DeviceView[]} devices
   * @param {ListedAlarm[]} alarms
   */
  show(devices, alarms) {
    const rows = devices.filter((device) => !Object.keys(device.checks).length).map(({ id, kind }) => {
      return {
        id,
        why: WHY_UNCHECKED[kind]?.brief,
        alarm: alarms.find((alarm) => alarm.device === id && alarm.active),
      };
    });
    const shown = JSON.stringify(rows);
    if (shown === this.#shown) return;
    this.#shown = shown;
    this.node.hidden = !rows.length;
    fill(
      this.node,
      el("span.soft", {}, "Devices with no limit to check:"),
      rows.map(({ id, why, alarm }) => {
        const trouble = alarm && [" ", badge("Alarm", alarm.priority), ` ${alarm.message}`];
        const reason = why && el("span.soft", {}, ` (${why})`);
        return el("span", {}, link(address(devicePath(id)), deviceName(id)), trouble || reason);
      }),
    );
  }
}
