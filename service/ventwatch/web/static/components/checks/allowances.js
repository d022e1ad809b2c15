// How much of the half-year's 1 % and 5 % is used. At either, the full report must be filed.
/** @import { Allowance, Allowances } from "../../lib/answers.d.ts" */
import { badge, el, link } from "../../lib/dom.js";
import { hoursAndMinutes, percent } from "../../lib/format.js";
import { deviceName, naturalOrder } from "../../lib/names.js";
import { table } from "../tables.js";

/** @typedef {{title: string, key: "excursion_percent" | "downtime_percent", allowed: number}} Share */

/** @type {Share[]} */
const SHARES = [
  { title: "In excursion", key: "excursion_percent", allowed: 1 },
  { title: "Downtime", key: "downtime_percent", allowed: 5 },
];

/**
 * @param {Allowance} row
 * @param {Share} share
 */
function meter(row, { key, allowed }) {
  const used = row[key];
  if (used === null) return "No operating time";
  const bar = el("span.bar");
  bar.style.width = `${Math.min(100, 100 * used / allowed)}%`;
  const text = `${percent(used)} (limit ${allowed} %)`;
  return el(
    "span.used",
    {},
    el("span.meter", { ariaHidden: "true" }, bar),
    used >= allowed ? badge(text, "medium") : text,
  );
}

/**
 * The device that has used most of each.
 * @param {Allowances} allowances
 */
export function mostUsed({ devices }) {
  const operated = devices.filter((row) => row.operating_minutes);
  if (!operated.length) return null;
  const parts = SHARES.map((share) => {
    const [worst] = operated.toSorted((one, other) => (other[share.key] ?? 0) - (one[share.key] ?? 0));
    const name = Boolean(worst[share.key]) && devices.length > 1 && el("span.soft", {}, deviceName(worst.device));
    return el("span.used", {}, share.title, meter(worst, share), name);
  });
  return [link("#half-year", "This half-year (Subpart BBB)"), parts, baselineWarning(operated)];
}

/**
 * Time with no baseline has no excursion, which must not pass for a good result.
 * @param {Allowance[]} rows
 */
function baselineWarning(rows) {
  return rows.some((row) => row.lacks_baseline) && badge("Some time had no baseline", "medium");
}

/** @param {Allowances} allowances */
export function allowanceTable({ first_day: firstDay, devices }) {
  /** @param {Allowance} row */
  const most = (row) => Math.max(...SHARES.map(({ key, allowed }) => (row[key] ?? 0) / allowed));
  const rows = devices.toSorted((one, other) => {
    return most(other) - most(one) || naturalOrder(deviceName(one.device), deviceName(other.device));
  });
  /** @type {import("../tables.js").Column<Allowance>[]} */
  const columns = [
    ["Device", (row) => deviceName(row.device), "prose"],
    ["Operating time", (row) => hoursAndMinutes(row.operating_minutes), "number"],
    ["In excursion", (row) => [meter(row, SHARES[0]), " ", baselineWarning([row])]],
    ["Monitor downtime", (row) => meter(row, SHARES[1])],
  ];
  const note = `These are percentages of operating time since ${firstDay}, under Subpart BBB. ` +
    "They can be too high where two checks overlap. At either limit, the full report must be filed.";
  return [table(columns, rows, "No device is under Subpart BBB."), el("p.soft", {}, note)];
}
