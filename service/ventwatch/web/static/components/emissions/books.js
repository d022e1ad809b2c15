// What every view of the Emissions page starts from.
/** @import { MaterialRow, Overview } from "../../lib/answers.d.ts" */
import { get, getAll } from "../../lib/api.js";

/**
 * @typedef {object} Books
 * @property {Overview} overview
 * @property {MaterialRow[]} materials
 * @property {boolean} hasUsage
 */

/** @returns {Promise<Books>} */
export async function readBooks() {
  const [overview, materials, usage] = await Promise.all([
    get("/emissions/overview"),
    getAll("/materials", {}),
    get("/entries", { kind: "usage", limit: 1 }),
  ]);
  const hasUsage = usage.items.length > 0 || overview.months.some((month) => month.voc_tons > 0);
  return { overview, materials, hasUsage };
}
