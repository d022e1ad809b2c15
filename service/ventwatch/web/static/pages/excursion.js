// One excursion, down to the minutes and the sums behind each of its periods.
import { address, devicePath, get, may, post, settings } from "../lib/api.js";
import { drawTrend } from "../components/chart.js";
import { badge, button, el, facts, fill, heading, load, table } from "../lib/dom.js";
import { excursionLink } from "../components/excursion-table.js";
import { exact, quantity, siteTime, words } from "../lib/format.js";
import { openForm, schemaOf } from "../components/forms.js";
import { pagedTable } from "../components/tables.js";
import { main, watch } from "../components/shell.js";

const HOUR = 3600000, path = `/excursions/${encodeURIComponent(settings.excursion)}`;
const iso = (time, later = 0) => new Date(Date.parse(time) + later).toISOString();

async function arithmetic(found, period) {
  const working = await get(`${devicePath(found.device)}/working`, { check: found.check, end: period.end });
  return [
    el("h3", {}, `${siteTime(period.start)} to ${siteTime(period.end)}`),
    working.steps.map((step) => el("p", {}, step)),
    el("div.scrolls.tall", { tabIndex: 0 }, table([
      ["Minute", (row) => siteTime(row.time)], ["Mean", (row) => quantity(row.mean, row.unit), "number"],
      ["Samples", (row) => row.count, "number"], ["Quality", (row) => words(row.quality) + (row.assumed ? ", assumed operating" : "")],
    ], working.minutes)),
  ];
}

async function recordCause(found) {
  openForm({
    title: "Cause and corrective action", schema: await schemaOf("Note"), initial: found,
    save: (body) => post(`${path}/notes`, body).then(() => { show(); }),
  });
}

function show() {
  return load(main, async () => {
    const found = await get(path), chart = el("div.chart.large"), periods = el("div.scrolls.tall", { tabIndex: 0 }), working = el("div");
    const reason = found.superseded_by, from = Date.parse(found.start) - HOUR, to = Date.parse(found.end) + HOUR;
    const showWorking = (period) => load(working, () => arithmetic(found, period));
    Promise.all([get(devicePath(found.device)), get(`${devicePath(found.device)}/trend`, { from: new Date(Math.max(from, to - 390 * 24 * HOUR)).toISOString(), to: new Date(to).toISOString() })])
      .then(([device, trend]) => drawTrend(chart, { trend, name: found.check, averaging: device.averaging, from, to }))
      .catch((error) => fill(chart, el("p.problem", {}, error.message)));
    pagedTable(periods, `${devicePath(found.device)}/periods`, { check: found.check, from: found.detected, to: iso(found.end, 60000), limit: 200 }, [
      ["Period ending", (row) => siteTime(row.end), "time"], ["Average", (row) => exact(row.average), "number"], ["Verdict", (row) => words(row.verdict)],
      ["", (row) => button("Show sums", () => showWorking(row), { ariaLabel: `Show sums of ${siteTime(row.end)}` })],
    ]);
    showWorking({ start: found.start, end: found.detected });
    return [
      heading("h1", `Excursion of ${found.device} ${found.check}`, el("a", { href: address(devicePath(found.device)) }, "The device")),
      reason && el("p.panel", {}, badge("Superseded", "low"), ` on ${siteTime(reason.time)} by ${reason.who}, in entry ${reason.number}: ${reason.why}. The periods below are as they are judged now. `,
        found.successors.map((id) => [excursionLink(id, "Successor"), " "])),
      el("div.columns", {},
        el("section.panel", {}, facts([
          ["Start", siteTime(found.start)], ["Detected", siteTime(found.detected)],
          ["End", found.open && !reason ? [badge("Ongoing", "high"), ` as of ${siteTime(found.end)}`] : siteTime(found.end)],
          ["Limit", `${quantity(found.limit, found.unit)}, from test ${found.test}`], ["Worst average", quantity(found.worst, found.unit)],
          ["Extent", `${exact(found.periods)} periods, over ${exact(found.minutes)} operating minutes`],
          found.predecessors.length > 0 && ["Replaces", found.predecessors.map((id, index) => [excursionLink(id, `Version ${index + 1}`), " "])],
        ])),
        el("section.panel", {}, heading("h2", "Cause", may("operator") && !reason && button("Record cause", () => recordCause(found))),
          found.notes.length ? found.notes.toReversed().map((note, index) => facts([
            [index ? "Earlier" : "Category", words(note.details.category)], ["Cause", note.details.cause],
            ["Corrective action", note.details.corrective_action], ["Recorded", `${siteTime(note.time)} by ${note.who}`],
          ])) : el("p.soft", {}, "Not yet explained."))),
      el("section.panel", {}, chart),
      el("div.columns", {}, el("section.panel", {}, el("h2", {}, "Periods"), periods), el("section.panel", {}, el("h2", {}, "Arithmetic"), working)),
    ];
  });
}

show();
watch();
