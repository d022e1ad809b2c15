// Reads a Modbus address, and offers its decodings to be matched with the instrument's display.
/** @import { Decoding, Register, Table } from "../../lib/plant-answers.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Controls } from "../forms/dialog.js" */
/** @import { Column } from "../tables.js" */
import { post } from "../../lib/api.js";
import { button, el } from "../../lib/dom.js";
import { table } from "../tables.js";
import { trial } from "./trial.js";

/** @typedef {Decoding & {scale: number}} Candidate */

const LEAST_LIKELY = 0.001;
const MOST_LIKELY = 100000;
const ADVICE = "Pick the one that matches the instrument's display. A near match can be a wrong address or order.";
const ALL_ZERO =
  "It reads 0, which fits every type and order. Take them from the manual, or read it while it is not 0.";

/**
 * @param {string} connection
 * @param {Controls} controls
 */
export function registerPicker(connection, controls) {
  return trial("Read it now", async (finish) => {
    const asked = placeOf(controls.read());
    if (asked.address === undefined) throw new Error("First give its address.");
    /** @type {Register} */
    const { fault, hint, words, decodings } = await post("/plant/register-reads", { connection, ...asked });

    /** @param {Candidate} candidate */
    function use({ type, order, scale, value }) {
      const values = controls.read();
      if (JSON.stringify(placeOf(values)) !== JSON.stringify(asked)) {
        return finish("The address has changed. Read it again.");
      }
      const own = { type: type ?? undefined, order: order === "ABCD" ? undefined : order };
      controls.show({ ...values, ...own, scale: scale === 1 ? undefined : scale });
      finish(`Taken: it read ${shown(value * scale)}.`);
    }

    return [
      hint && el("p", {}, `Note: ${hint}.`),
      fault ? el("p.problem", {}, fault) : showChoices(decodings, words, use),
    ];
  });
}

/** @param {Table} values */
function placeOf({ unit_id, table, address }) {
  return { unit_id, table, address };
}

/** @param {number} value */
function shown(value) {
  return String(Number(value.toPrecision(7)));
}

/**
 * @param {Decoding[]} decodings
 * @param {string[]} words
 * @param {(candidate: Candidate) => void} use
 * @returns {Content}
 */
function showChoices(decodings, words, use) {
  if (decodings[0].type === null) return el("p", {}, `It is ${decodings[0].value ? "on (1)" : "off (0)"}.`);
  const candidates = decodings.flatMap(withScales);
  const likely = candidates.filter(isLikely);
  const others = candidates.filter((candidate) => !isLikely(candidate));
  /** @type {Column<Candidate>[]} */
  const columns = [
    ["It reads", ({ value, scale }) => el("strong", {}, shown(value * scale)), "number"],
    ["As", describe],
    ["", (row) => button("Use", () => use(row), { className: "slight", ariaLabel: `Use ${describe(row)}` })],
  ];
  const isZero = words.slice(0, 2).every((word) => word === "0000");
  return [
    el("p", {}, isZero ? ALL_ZERO : ADVICE, " ", el("span.soft", {}, `The registers from there: ${words.join(" ")}`)),
    likely.length > 0 && table(columns, likely),
    el("details", {}, el("summary", {}, "Less likely decodings"), table(columns, others)),
  ];
}

/**
 * A whole number often holds tenths or hundredths.
 * @param {Decoding} decoding
 */
function withScales(decoding) {
  const scales = decoding.type?.startsWith("float") ? [1] : [1, 0.1, 0.01];
  return scales.map((scale) => ({ ...decoding, scale }));
}

/** @param {Candidate} candidate */
function isLikely({ type, order, value }) {
  const isBelievable = Math.abs(value) >= LEAST_LIKELY && Math.abs(value) <= MOST_LIKELY;
  if (type === "float32") return isBelievable;
  // An unsigned one says nothing new unless the signed one is negative.
  const isCommon = type === "int16" || type === "int32" || (type === "uint16" && value >= 2 ** 15);
  return isBelievable && isCommon && ["ABCD", "CDAB"].includes(order);
}

/** @param {Candidate} candidate */
function describe({ type, order, scale }) {
  return `${type} ${order}${scale === 1 ? "" : ` × ${scale}`}`;
}
