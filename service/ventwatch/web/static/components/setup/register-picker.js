// Reads a Modbus address, and offers its decodings to be matched with the instrument's display.
/** @import { Decoding } from "../../lib/answers.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Controls } from "../forms/dialog.js" */
/** @import { Column } from "../tables.js" */
import { post } from "../../lib/api.js";
import { button, el } from "../../lib/dom.js";
import { table } from "../tables.js";
import { hasMilliamps, scaled, shown } from "./scaling.js";
import { trial } from "./trial.js";

/** @typedef {Decoding & {scale: number, reading: number}} Candidate */

const LEAST_LIKELY = 0.001;
const MOST_LIKELY = 100000;
const ADVICE = "Pick the one that matches the instrument's display. A near match can be a wrong address or order.";
const ALL_ZERO =
  "The register reads 0, which fits every type and order. Look them up in the manual, or read it when it is not 0.";

/**
 * @param {string} connection
 * @param {Controls} controls
 */
export function registerPicker(connection, controls) {
  return trial("Read it now", async (finish) => {
    const asked = placeOf(controls.read());
    if (asked.address === undefined) throw new Error("Enter the register's address first.");
    const { fault, hint, words, decodings } = await post("/plant/register-reads", { connection, ...asked });

    const form = controls.read();
    const places = await decimalPlaces(connection, form);

    /** @param {Candidate} candidate */
    function use({ type, order, scale, reading }) {
      if (JSON.stringify(bearingOnValue(controls.read())) !== JSON.stringify(bearingOnValue(form))) {
        return finish("The form has changed. Read it again.");
      }
      const own = { type: type ?? undefined, order: order === "ABCD" ? undefined : order };
      controls.show({ ...controls.read(), ...own, scale: scale === 1 ? undefined : scale });
      finish(`Selected: the register read ${shown(reading)}.`);
    }

    const note = hint && el("p", {}, `Note: ${hint}.`);
    if (fault) return [note, el("p.problem", {}, fault)];
    if (decodings[0].type === null) return [note, el("p", {}, `It is ${decodings[0].value ? "on (1)" : "off (0)"}.`)];
    return [note, showChoices(decodings.flatMap((decoding) => candidatesOf(decoding, form, places)), words, use)];
  });
}

/** @param {Table} values */
function placeOf({ unit_id, table, address }) {
  return { unit_id, table, address };
}

/** @param {Table} values */
function bearingOnValue(values) {
  return [placeOf(values), values.more];
}

/**
 * What the channel's decimals register holds, or null if it has none.
 * @param {string} connection
 * @param {Table} form
 */
async function decimalPlaces(connection, { unit_id, more = {} }) {
  const [table, address, type, order = "ABCD"] = ["table", "address", "type", "order"].map((key) =>
    more[`decimals/${key}`]
  );
  if (address === undefined) return null;
  const { fault, decodings } = await post("/plant/register-reads", { connection, unit_id, table, address });
  const found = decodings.find((decoding) => decoding.type === type && decoding.order === order);
  if (!found) throw new Error(`The decimals register cannot be read: ${fault ?? "give its type"}.`);
  return found.value;
}

/**
 * A whole number often holds tenths or hundredths, unless the form already says what it means.
 * @param {Decoding} decoding
 * @param {Table} form
 * @param {number | null} places
 * @returns {Candidate[]}
 */
function candidatesOf(decoding, form, places) {
  const mayHoldFractions = places === null && !decoding.type?.startsWith("float");
  const scales = hasMilliamps(form) ? [1] : [form.scale ?? 1, 1, ...(mayHoldFractions ? [0.1, 0.01] : [])];
  const raw = decoding.value / 10 ** (places ?? 0);
  return [...new Set(scales)].map((scale) => ({ ...decoding, scale, reading: scaled(raw, { ...form, scale }) }));
}

/**
 * @param {Candidate[]} candidates
 * @param {string[]} words
 * @param {(candidate: Candidate) => void} use
 * @returns {Content}
 */
function showChoices(candidates, words, use) {
  const likely = candidates.filter(isLikely);
  const others = candidates.filter((candidate) => !isLikely(candidate));
  /** @type {Column<Candidate>[]} */
  const columns = [
    ["Value to record", ({ reading }) => el("strong", {}, shown(reading)), "number"],
    ["Decoded as", describe],
    ["", (row) => button("Use", () => use(row), { className: "slight", ariaLabel: `Use ${describe(row)}` })],
  ];
  const isZero = words.slice(0, 2).every((word) => word === "0000");
  return [
    el(
      "p",
      {},
      isZero ? ALL_ZERO : ADVICE,
      " ",
      el("span.soft", {}, `Registers from that address: ${words.join(" ")}`),
    ),
    likely.length > 0 && table(columns, likely),
    el("details", {}, el("summary", {}, "Less likely decodings"), table(columns, others)),
  ];
}

/** @param {Candidate} candidate */
function isLikely({ type, order, value }) {
  const isBelievable = Math.abs(value) >= LEAST_LIKELY && Math.abs(value) <= MOST_LIKELY;
  if (type === "float32") return isBelievable;
  // The others say nothing new while an int16 holds the same number.
  const isPastInt16 = value >= 2 ** 15 && (type === "uint16" || (type === "int32" && value >= 2 ** 16));
  const isCommon = type === "int16" || isPastInt16 || (type === "int32" && order === "ABCD");
  return isBelievable && isCommon && ["ABCD", "CDAB"].includes(order);
}

/** @param {Candidate} candidate */
function describe({ type, order, scale }) {
  return `${type} ${order}${scale === 1 ? "" : ` × ${scale}`}`;
}
