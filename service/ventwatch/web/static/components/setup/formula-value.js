// A formula's present value, under the form in which it is typed.
/** @import { FormulaTrial, FormulaValue, PresentValue } from "../../lib/answers.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
import { post } from "../../lib/api.js";
import { el, empty, facts, fill, messageOf } from "../../lib/dom.js";
import { quantity } from "../../lib/format.js";
import { qualityName } from "../../lib/names.js";
import { SECOND } from "../../lib/time.js";
import { STATE } from "./channel-roles.js";

const PAUSE_IN_TYPING = 0.3 * SECOND;
const REFRESH_AFTER = 5 * SECOND;

/** @param {FormulaTrial} trial */
export function tryFormula(trial) {
  return post("/plant/formula-trials", trial);
}

export class FormulaValuePanel {
  node = el("div.trial", { role: "status" });
  #trialOf;
  #edits = 0;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #timer;

  /** @param {() => FormulaTrial} trialOf From the form as it stands. It may throw, to say what is wrong. */
  constructor(trialOf) {
    this.#trialOf = trialOf;
  }

  /** The last value goes at once, since it is of another text. */
  edited() {
    this.#edits += 1;
    empty(this.node, el("p.soft", {}, "Calculating…"));
    this.#askAfter(PAUSE_IN_TYPING);
  }

  /** @param {number} delay */
  #askAfter(delay) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.node.isConnected && this.#ask(), delay);
  }

  async #ask() {
    const edits = this.#edits;
    const answer = el("div", {}, await this.#answer().catch((error) => el("p.problem", {}, messageOf(error))));
    if (edits !== this.#edits) return;
    // A screen reader announces every write.
    if (answer.textContent !== this.node.textContent) fill(this.node, answer);
    this.#askAfter(REFRESH_AFTER);
  }

  async #answer() {
    const trial = this.#trialOf();
    if (trial.formula) return showValue(trial, await tryFormula(trial));
    const names = Object.keys(trial.channels).filter((role) => ![trial.channel, "operating"].includes(role));
    return el(
      "p.soft",
      {},
      names.length ? `It can name: ${names.join(", ")}.` : "First add the channels that it needs.",
    );
  }
}

/**
 * @param {FormulaTrial} trial
 * @param {FormulaValue} answer
 * @returns {Content}
 */
function showValue(trial, { fault, result, inputs }) {
  if (!result) return el("p.problem", {}, `Formula: ${fault}`);
  const isRunSignal = trial.channel === "operating";
  const rows = Object.entries(inputs).map(([role, input]) => {
    return [role, inWords(input, String(trial.channels[role]?.unit ?? ""))];
  });
  return [
    el("p", {}, "Present value: ", el("strong", {}, inWords(result, isRunSignal ? STATE : trial.unit ?? ""))),
    isRunSignal && result.value === null && el("p", {}, "While the run signal has no value, time counts as operating."),
    facts(rows),
  ];
}

/**
 * @param {PresentValue} present
 * @param {string} unit
 */
function inWords({ value, quality, reason }, unit) {
  if (value === null) {
    const why = reason ?? (quality === "not_polled" ? "a channel that it needs is not being polled" : null);
    return `Unknown. ${why ? `${why.charAt(0).toUpperCase()}${why.slice(1)}` : qualityName(quality)}`;
  }
  const shown = unit === STATE ? (value ? "On" : "Off") : quantity(value, unit);
  return quality === "good" ? shown : `${shown} (${qualityName(quality)})`;
}
