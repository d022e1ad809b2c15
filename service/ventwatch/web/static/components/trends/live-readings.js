// The last few minutes of readings, which the record's trend does not have yet.
/** @import { DeviceView } from "../../lib/answers.d.ts" */
/** @import { LivePoint } from "./drawing.js" */
/** @import { Series } from "./trend-set.js" */
import { MINUTE } from "../../lib/time.js";

const KEPT_FOR = 3 * MINUTE;

export class LiveReadings {
  /** @type {Map<string, {time: number, device: DeviceView}[]>} */
  #byDevice = new Map();

  /**
   * @param {DeviceView} device
   * @param {number} time
   */
  add(device, time) {
    const kept = this.#byDevice.get(device.id)?.filter((one) => one.time > time - KEPT_FOR && one.time < time) ?? [];
    this.#byDevice.set(device.id, [...kept, { time, device }]);
  }

  /**
   * @param {Series} series
   * @returns {LivePoint[]}
   */
  of({ device: id, name, isCheck }) {
    return (this.#byDevice.get(id) ?? []).map(({ time, device }) => {
      const value = isCheck ? device.checks[name]?.reading : device.channels[name]?.value;
      return { time, value: value ?? null };
    });
  }
}
