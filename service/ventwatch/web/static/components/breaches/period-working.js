// From an excursion's periods down to their sums, their minutes and the raw readings behind each minute.
/** @import { ExcursionDetail, MinuteRow, PeriodRow, Working } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { apiAddress, get } from "../../lib/api.js";
import { button, el, load, setText } from "../../lib/dom.js";
import { exact, words } from "../../lib/format.js";
import { ask, asked, whenAskedAgain } from "../../lib/page-query.js";
import { isoTime, MINUTE, siteTime } from "../../lib/time.js";
import { showPages, table } from "../tables.js";
import { lastSampled, periodSums, rawReadings } from "./period-sums.js";

const AVERAGE_WORDS = {
  noun: "period",
  value: "Average",
  list: "Averaging periods",
  sums: "How the average was calculated",
};
const CYCLE_WORDS = { noun: "cycle", value: "Value", list: "Cycles", sums: "How the cycle's value was calculated" };

/** The chosen period and minute are in the address. Figures here keep every decimal, to be checked by hand. */
export class PeriodWorkings {
  /** @type {ExcursionDetail} */
  #excursion;
  #listTitle = el("h2", {}, "Periods");
  #sumsTitle = el("h2", {}, "Calculation");
  #arithmetic = el("div");
  #samples = el("div");
  #samplePanel = el("section.panel", { tabIndex: -1 }, el("h2", {}, "Raw readings"), this.#samples);

  /** @param {ExcursionDetail} excursion */
  constructor(excursion) {
    this.#excursion = excursion;
    const span = { from: excursion.start, to: excursion.end };
    const download = el(
      "a.button",
      { href: apiAddress("/devices/{device}/minutes.csv", { device: excursion.device, ...span }) },
      "Minutes as CSV",
    );
    this.node = el("div", {}, [
      el("div.columns", {}, [
        el("section.panel", {}, el("div.heading", {}, this.#listTitle), this.#periods()),
        el("section.panel", {}, el("div.heading", {}, this.#sumsTitle, download), this.#arithmetic),
      ]),
      this.#samplePanel,
    ]);
    whenAskedAgain(() => this.#show());
    this.#show();
  }

  #show() {
    const { device, check, detected } = this.#excursion;
    const end = asked("period") || detected;
    const working = get("/devices/{device}/working", { device, check, end });
    load(this.#arithmetic, async () => this.#sums(await working));
    load(this.#samples, async () => rawReadings(device, check, asked("minute") || lastSampled(await working)));
  }

  #periods() {
    const { device, check, detected, end } = this.#excursion;
    /** @param {PeriodRow} period */
    const choose = (period) => {
      ask({ period: period.end, minute: "" });
      this.#show();
    };
    /**
     * @param {typeof AVERAGE_WORDS} wording
     * @returns {Column<PeriodRow>[]}
     */
    const columns = ({ noun, value }) => [
      [`${words(noun)} ending`, (row) => siteTime(row.end), "time"],
      [value, (row) => exact(row.average), "number"],
      ["Result", (row) => words(row.verdict)],
      [
        "",
        (row) =>
          button("Show calculation", () => choose(row), {
            ariaLabel: `Show calculation for ${siteTime(row.end)}`,
            className: "slight",
          }),
      ],
    ];
    const node = el("div.scrolls.tall");
    // A minute more, to take in the period that ends with the excursion.
    const to = isoTime(Date.parse(end) + MINUTE);
    const parameters = { device, check, from: detected, to, limit: 200 };
    showPages(node, "/devices/{device}/periods", parameters, (rows) => table(columns(wordsFor(rows[0])), rows));
    return node;
  }

  /** @param {Working} working */
  #sums(working) {
    const { device, check } = this.#excursion;
    /** @param {MinuteRow} minute */
    const choose = async (minute) => {
      ask({ minute: minute.time });
      await load(this.#samples, () => rawReadings(device, check, minute.time));
      this.#samplePanel.focus();
    };
    const { noun, list, sums } = wordsFor(working.period);
    setText(this.#listTitle, list);
    setText(this.#sumsTitle, sums);
    return [el("h3", {}, `The ${noun} ending ${siteTime(working.period.end)}`), periodSums(working, choose)];
  }
}

/** @param {PeriodRow} [period] */
function wordsFor(period) {
  return period?.averaging === "cycle" ? CYCLE_WORDS : AVERAGE_WORDS;
}
