// What a chart of rolling totals shows: its layers, its columns and its scale. It draws nothing.
/** @import { LimitStanding, RollingTotal } from "../../lib/answers.d.ts" */

const MOST_LAYERS = 5;
const MOST_STEPS = 5;
const ROOM_ON_TOP = 1.08;

/**
 * @typedef {object} Stack
 * @property {string} month
 * @property {number} cap
 * @property {RollingTotal} [total]
 * @property {number} [projected]
 */

/**
 * The facilities of each layer, the largest first. With too many, the last layer has all the others.
 * @param {RollingTotal[]} totals
 * @returns {string[][]}
 */
export function layersOf(totals) {
  /** @type {Map<string, number>} */
  const sums = new Map();
  for (const [facility, tons] of totals.flatMap((total) => Object.entries(total.by_facility))) {
    sums.set(facility, (sums.get(facility) ?? 0) + tons);
  }
  const ranked = [...sums].sort((one, other) => other[1] - one[1]).map(([facility]) => facility);
  const alone = ranked.slice(0, MOST_LAYERS - 1).map((facility) => [facility]);
  const others = ranked.slice(MOST_LAYERS - 1);
  return others.length ? [...alone, others] : alone;
}

/**
 * @param {RollingTotal} total
 * @param {string[]} layer
 */
export function tonsIn({ by_facility: byFacility }, layer) {
  const own = Object.entries(byFacility).filter(([facility]) => layer.includes(facility));
  return own.reduce((sum, [, tons]) => sum + tons, 0);
}

/**
 * Oldest first. A month that is partly entered has both a total and a projection.
 * @param {Pick<LimitStanding, "totals" | "projected" | "cap_tons">} standing
 * @returns {Stack[]}
 */
export function stacksOf({ totals, projected, cap_tons: cap }) {
  /** @type {Map<string, Stack>} */
  const stacks = new Map(totals.map((total) => [total.month, { month: total.month, cap: total.cap_tons, total }]));
  for (const { month, tons } of projected) stacks.set(month, { month, cap, ...stacks.get(month), projected: tons });
  return [...stacks.values()].sort((one, other) => one.month.localeCompare(other.month));
}

/**
 * The top of the axis, and the round figures that it is marked at.
 * @param {Stack[]} stacks
 */
export function scaleOf(stacks) {
  const highest = Math.max(...stacks.flatMap(({ cap, total, projected }) => [cap, total?.tons ?? 0, projected ?? 0]));
  const top = (highest || 1) * ROOM_ON_TOP;
  const power = 10 ** Math.floor(Math.log10(top / MOST_STEPS));
  const step = [1, 2, 5].map((digit) => digit * power).find((size) => top / size <= MOST_STEPS) ?? 10 * power;
  const ticks = Array.from({ length: Math.floor(top / step) + 1 }, (_, index) => index * step);
  return { top, ticks };
}
