// From an excursion's periods down to their sums, their minutes and the raw readings behind each minute.
/** @import { DeviceView, ExcursionDetail, MinuteRow, PeriodRow, SampleRow, Working } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { apiAddress, get } from "../../lib/api.js";
import { button, el, heading, load } from "../../lib/dom.js";
import { exact, withUnit, words } from "../../lib/format.js";
import { channelName, qualityName } from "../../lib/names.js";
import { ask, asked, whenAskedAgain } from "../../lib/page-query.js";
import { isoTime, MINUTE, siteSpan, siteTime } from "../../lib/time.js";
import { pagedTable, table } from "../tables.js";

const NO_SAMPLES = "No raw readings are on record. They are kept for 30 days unless the plant file says otherwise. " +
  "Each minute's mean, lowest, highest and count are kept permanently.";

/** @type {Column<SampleRow>[]} */
const SAMPLE_COLUMNS = [
  ["Time", (row) => siteTime(row.time, true), "time"],
  ["Value", (row) => withUnit(exact(row.value), row.unit), "number"],
  ["Quality", (row) => qualityName(row.quality) + (row.set_aside ? ", not counted" : "")],
];

/** The chosen period and minute are in the address. Figures here keep every decimal, to be checked by hand. */
export class PeriodWorkings {
  /** @type {ExcursionDetail} */
  #excursion;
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
        el("section.panel", {}, heading("h2", "Averaging periods"), this.#periods()),
        el("section.panel", {}, heading("h2", "How the average was calculated", download), this.#arithmetic),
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
    load(this.#arithmetic, async () => this.#sums(end, await working));
    load(this.#samples, async () => this.#samplesOf(asked("minute") || lastSampled(await working, end)));
  }

  #periods() {
    const { device, check, detected, end } = this.#excursion;
    /** @param {PeriodRow} period */
    const choose = (period) => {
      ask({ period: period.end, minute: "" });
      this.#show();
    };
    /** @type {Column<PeriodRow>[]} */
    const columns = [
      ["Period ending", (row) => siteTime(row.end), "time"],
      ["Average", (row) => exact(row.average), "number"],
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
    pagedTable(node, "/devices/{device}/periods", { device, check, from: detected, to, limit: 200 }, columns);
    return node;
  }

  /**
   * @param {string} end
   * @param {Working} working
   */
  #sums(end, working) {
    /** @param {MinuteRow} minute */
    const choose = async (minute) => {
      ask({ minute: minute.time });
      await load(this.#samples, () => this.#samplesOf(minute.time));
      this.#samplePanel.focus();
    };
    /** @type {Column<MinuteRow>[]} */
    const columns = [
      ["Minute", (row) => siteTime(row.time), "time"],
      ["Mean", (row) => withUnit(exact(row.mean), row.unit), "number"],
      ["Range", (row) => row.min !== null && `${exact(row.min)} to ${exact(row.max)}`],
      ["Quality", (row) => qualityName(row.quality) + (row.assumed ? ", assumed operating" : "")],
      [
        "Readings",
        (row) =>
          button(String(row.count), () => choose(row), {
            ariaLabel: `Raw readings of ${siteTime(row.time)}`,
            className: "slight",
          }),
      ],
    ];
    return [
      el("h3", {}, `The period ending ${siteTime(end)}`),
      working.steps.map((step) => el("p", {}, step)),
      el("div.scrolls.tall", {}, table(columns, working.minutes)),
    ];
  }

  /** @param {string} start Of a minute. */
  async #samplesOf(start) {
    const { device, check } = this.#excursion;
    const span = { start, end: isoTime(Date.parse(start) + MINUTE) };
    const lists = sensorsOf(await get("/devices/{device}", { device }), check).map((channel) => {
      const node = el("div.scrolls.tall");
      pagedTable(
        node,
        "/devices/{device}/samples",
        { device, channel, from: span.start, to: span.end, limit: 200 },
        SAMPLE_COLUMNS,
        NO_SAMPLES,
      );
      return el("div", {}, el("h3", {}, channelName(channel)), node);
    });
    return [el("p", {}, siteSpan(span)), el("div.columns", {}, lists)];
  }
}

/**
 * The start of the period's last minute with a reading of its own. A recorder's reading may stand for several.
 * @param {Working} working
 * @param {string} end
 */
function lastSampled({ minutes }, end) {
  return minutes.findLast((minute) => minute.count)?.time ?? isoTime(Date.parse(end) - MINUTE);
}

/**
 * Those that the check reads. If it has since been removed, they are all of the device's.
 * @param {DeviceView} device
 * @param {string} check
 */
function sensorsOf({ checks, channels }, check) {
  const roles = checks[check]?.channels ?? Object.keys(channels);
  return [...new Set(roles.flatMap((role) => channels[role]?.of.length ? channels[role].of : role))];
}
