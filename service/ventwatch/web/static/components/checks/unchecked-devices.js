// Devices that have channels and no check. They have no tile, but they can be in alarm.
/** @import { DeviceView, ListedAlarm } from "../../lib/answers.d.ts" */
import { address, devicePath } from "../../lib/api.js";
import { badge, el, fill, link } from "../../lib/dom.js";
import { deviceName } from "../../lib/names.js";

export class UncheckedDevices {
  node = el("div.row.spaced.unchecked", { hidden: true });
  #shown = "";

  /**
   * @param {DeviceView[]} devices
   * @param {ListedAlarm[]} alarms
   */
  show(devices, alarms) {
    const rows = devices.filter((device) => !Object.keys(device.checks).length).map(({ id }) => {
      return { id, alarm: alarms.find((alarm) => alarm.device === id && alarm.active) };
    });
    const shown = JSON.stringify(rows);
    if (shown === this.#shown) return;
    this.#shown = shown;
    this.node.hidden = !rows.length;
    fill(
      this.node,
      el("span.soft", {}, "Devices with no limit to check:"),
      rows.map(({ id, alarm }) => {
        const trouble = alarm && [" ", badge("Alarm", alarm.priority), ` ${alarm.message}`];
        return el("span", {}, link(address(devicePath(id)), deviceName(id)), trouble);
      }),
    );
  }
}
