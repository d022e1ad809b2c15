// A limit's rolling total in each month, stacked by facility, against its cap. The same figures follow as a table.
/** @import { LimitStanding } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
/** @import { Stack } from "./stacks.js" */
import { address } from "../../lib/api.js";
import { el } from "../../lib/dom.js";
import { exact, figureBeside } from "../../lib/format.js";
import { facilityName } from "../../lib/names.js";
import { table } from "../tables.js";
import { layersOf, scaleOf, stacksOf, tonsIn } from "./stacks.js";
import { asFarAsKnown, monthLink, monthName, statusOf, tons } from "./wording.js";

const MARKS = { exceeds: "▲", incomplete: "?", complies: "" };
const MONTHS_IN_A_QUARTER = 3;

/** @param {LimitStanding} standing */
export function limitChart(standing) {
  const layers = layersOf(standing.totals);
  const stacks = stacksOf(standing);
  const { top, ticks } = scaleOf(stacks);
  const lines = ticks.map((tick) => raised(el("div.gridline", {}, el("span", {}, exact(tick))), tick / top));
  const columns = stacks.map((stack) => columnOf(stack, layers, top));
  const { months } = standing.latest;
  const title = months === 1 ? "Tons in each month" : `Tons in the ${months} months to the end of each month`;
  return el("div.limit-chart", {}, [
    el("div.soft", {}, title),
    el("div.stacks", { role: "img", ariaLabel: `${title}. ${standing.sentence}` }, lines, columns),
    legendOf(standing, layers),
    el("details", {}, el("summary", {}, "These figures as a table"), tableOf(standing, stacks, layers)),
  ]);
}

/**
 * @param {HTMLElement} node
 * @param {number} share Of the chart's height.
 */
function raised(node, share) {
  node.style.bottom = `${100 * share}%`;
  return node;
}

/**
 * @param {HTMLElement} node
 * @param {number} share
 */
function sized(node, share) {
  node.style.height = `${100 * share}%`;
  return node;
}

/**
 * @param {Stack} stack
 * @param {string[][]} layers
 * @param {number} top
 */
function columnOf(stack, layers, top) {
  const { month, cap, total, projected } = stack;
  const parts = total &&
    layers.map((layer, index) => sized(el(`div.layer.layer-${index}`), tonsIn(total, layer) / top));
  const column = el("div.stack", { title: inWords(stack) }, [
    projected !== undefined && sized(el("div.projected"), projected / top),
    parts,
    total && el(`div.mark.${total.status}`, {}, MARKS[total.status]),
    raised(el("div.cap"), cap / top),
    monthLabel(month),
  ]);
  if (total) {
    column.classList.add("opens");
    column.onclick = () => location.assign(address("/emissions", { month }));
  }
  return column;
}

/** @param {string} month Only the first of a quarter is named, and on a phone only that of a half-year. */
function monthLabel(month) {
  const [year, number] = month.split("-").map(Number);
  const quarter = (number - 1) / MONTHS_IN_A_QUARTER;
  if (!Number.isInteger(quarter)) return null;
  return el(quarter % 2 ? "div.month.minor" : "div.month", {}, monthName(month).slice(0, 3), el("div", {}, year));
}

/** @param {Stack} stack */
function inWords({ month, total, projected }) {
  const entered = total && `${tons(total.tons)}, ${total.status}`;
  const foreseen = projected !== undefined && `${tons(projected)} at the present rate`;
  return `${monthName(month)}: ${[entered, foreseen].filter(Boolean).join("; ")}`;
}

/** @param {string[]} layer */
function layerName(layer) {
  return layer.length === 1 ? facilityName(layer[0]) : `Others (${layer.length})`;
}

/**
 * @param {LimitStanding} standing
 * @param {string[][]} layers
 */
function legendOf({ totals, projected, cap_tons: cap }, layers) {
  const statuses = totals.map((total) => total.status);
  return el("ul.legend", {}, [
    layers.map((layer, index) => el("li", {}, el(`span.swatch.layer-${index}`), layerName(layer))),
    projected.length > 0 && el("li", {}, el("span.swatch.projected"), "At the present rate"),
    el("li", {}, el("span.key.cap"), `Cap, ${exact(cap)} tons`),
    statuses.includes("exceeds") && el("li", {}, el("span.mark.exceeds", {}, MARKS.exceeds), " Exceeds"),
    statuses.includes("incomplete") && el("li", {}, el("span.mark", {}, MARKS.incomplete), " Incomplete"),
  ]);
}

/**
 * @param {LimitStanding} standing
 * @param {Stack[]} stacks
 * @param {string[][]} layers
 */
function tableOf({ latest }, stacks, layers) {
  /** @param {Stack} stack */
  function totalCell({ total, cap }) {
    if (!total) return null;
    const isLowerBound = total.status === "incomplete" || latest.at_least;
    return asFarAsKnown(total.tons, isLowerBound, (value) => `${figureBeside(value, cap, "above")} tons`);
  }

  /** @type {Column<Stack>[]} */
  const byLayer = layers.map((layer) => [layerName(layer), (stack) => layerCell(stack, layer), "number"]);
  /** @type {Column<Stack>[]} */
  const columns = [
    ["Month", ({ month, total }) => total ? monthLink(month) : monthName(month), "time"],
    ["Result", ({ total }) => total && statusOf({ ...total, at_least: latest.at_least })],
    ["Total", totalCell, "number"],
    ["At the present rate", ({ projected }) => projected !== undefined && tons(projected), "number"],
    ["Cap", ({ cap }) => `${exact(cap)} tons`, "number"],
    ...byLayer,
  ];
  return el("div.scrolls", {}, table(columns, stacks));
}

/**
 * @param {Stack} stack
 * @param {string[]} layer
 */
function layerCell({ total }, layer) {
  const own = total ? tonsIn(total, layer) : 0;
  return own > 0 && tons(own);
}
