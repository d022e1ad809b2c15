// What a raw number becomes under the settings in a channel's form.
/** @import { Table } from "../../lib/types.d.ts" */

const MILLIAMP_FIELDS = ["raw/0", "raw/1", "span/0", "span/1"].map((end) => `milliamps/${end}`);

/** @param {Table} values */
export function hasMilliamps({ more = {} }) {
  return MILLIAMP_FIELDS.every((name) => name in more);
}

/**
 * @param {number} raw
 * @param {Table} values
 */
export function scaled(raw, values) {
  const { scale = 1, more = {} } = values;
  if (!hasMilliamps(values)) return raw * scale + (more.offset ?? 0);
  const [rawLow, rawHigh, low, high] = MILLIAMP_FIELDS.map((name) => more[name]);
  return low + (raw - rawLow) * (high - low) / (rawHigh - rawLow);
}

/** @param {number} value */
export function shown(value) {
  return String(Number(value.toPrecision(7)));
}
