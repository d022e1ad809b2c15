import { NOW } from "./page.js";
import { deepEqual, equal } from "node:assert/strict";
import { worstStandingOf } from "../../service/ventwatch/web/static/components/checks/check-standing.js";
import { cycleAdvice, cycleFigures } from "../../service/ventwatch/web/static/components/cycles/cycle-figures.js";
import { cyclesOf, withoutGaps } from "../../service/ventwatch/web/static/components/cycles/cycle-groups.js";
import { chartsOf } from "../../service/ventwatch/web/static/components/trends/device-charts.js";
import { shadingsOf, tracesOf } from "../../service/ventwatch/web/static/components/trends/drawing.js";

const GOOD = { quality: "good", value: 1, of: [] };
const STATE = { ...GOOD, unit: "state" };
const CHECK = { requirement: "permit", state: "ok", violates: "below", applies: true, out_of_control: [] };
const STEAMING = { during: "steaming_a", bed: "Bed A", under_way: true };
const FLOW = {
  ...CHECK,
  channels: ["steam"],
  unit: "lb",
  cycle: { ...STEAMING, take: "total" },
  reading: 1800,
  provisional_average: 240,
  average: 660,
  limit: 600,
  forecast: { advice: "enough flow", cycle_would_pass: true },
};
const HEAT = {
  ...CHECK,
  channels: ["bed"],
  unit: "degC",
  cycle: { ...STEAMING, take: "last" },
  reading: 101,
  provisional_average: 98,
  average: 105,
  limit: 100,
  forecast: { advice: "hot enough", cycle_would_pass: true },
};
const COOLED = { ...HEAT, violates: "above", cycle: { during: "cooling_a", bed: "Bed A", take: "last" } };
const NAMES = ["flow", "heat", "cooled"];

function adsorber(flow = {}, exclusions = []) {
  return {
    id: "carbon",
    exclusions,
    channels: { steam: GOOD, bed: GOOD, steaming_a: STATE, cooling_a: STATE },
    checks: { flow: { ...FLOW, ...flow }, heat: HEAT, cooled: COOLED },
  };
}

Deno.test("a total shows its amount so far and not its rate, and a last minute the worse of minute and reading", () => {
  deepEqual(cycleFigures(FLOW), { last: "660 lb", side: "At least", limit: "600 lb", present: "240 lb" });
  equal(cycleFigures(HEAT).present, "98 °C");
  equal(cycleFigures(COOLED).present, null);
  equal(cycleFigures({ ...FLOW, average: null, period_end: "2026-03-02T17:00:00Z" }).last, "Not judged");
});

Deno.test("advice reassures only when every check under way is known to pass", () => {
  const short = { forecast: { advice: "steam more", cycle_would_pass: false } };
  const excluded = [{ kind: "maintenance", channels: ["steam"] }];
  deepEqual(cycleAdvice(adsorber(), NAMES), ["enough flow", "hot enough"]);
  deepEqual(cycleAdvice(adsorber(short), NAMES), ["steam more"]);
  deepEqual(cycleAdvice(adsorber({ reading: null }), NAMES), ["Flow: no forecast"]);
  deepEqual(cycleAdvice(adsorber({}, excluded), NAMES), ["Flow: no forecast"]);
});

Deno.test("a bed stands as its most pressing check does", () => {
  const forecast = { kind: "forecast", device: "carbon", subject: "heat", active: true };
  const backward = NAMES.toReversed();
  equal(worstStandingOf(adsorber(), backward, []).label, "Cycle under way");
  equal(worstStandingOf(adsorber({ reading: null }), backward, []).label, "No reading");
  equal(worstStandingOf(adsorber({ state: "excursion" }), backward, [forecast]).label, "Deviation");
});

function row(check, hour) {
  return { check, start: `2026-03-02T0${hour}:00:00Z`, end: `2026-03-02T0${hour}:30:00Z` };
}

Deno.test("the rows of one cycle are listed together", () => {
  const cycles = cyclesOf(adsorber(), [row("flow", 5), row("heat", 5), row("cooled", 5), row("flow", 2)]);
  const listed = cycles.map(({ title, results }) => [title, results.length]);
  deepEqual(listed, [["Bed A: Steaming", 2], ["Bed A: Cooling", 1], ["Bed A: Steaming", 1]]);
});

Deno.test("a list of cycles stops where one check's may be missing", () => {
  const rows = [row("flow", 7), row("flow", 5), row("heat", 5), row("cooled", 1)];
  deepEqual(withoutGaps(rows, 2), { rows: rows.slice(0, 3), mayHaveMore: true });
  deepEqual(withoutGaps(rows, 3), { rows, mayHaveMore: false });
});

Deno.test("a bed's temperature checks share a chart, a rate has its own, and a cycle's state has none", () => {
  const charts = chartsOf(adsorber()).map(({ series }) => series.map(({ name }) => name));
  deepEqual(charts, [["flow"], ["heat", "cooled", "bed"], ["steam"]]);
});

Deno.test("the trend of a total has neither a rate nor idle time", () => {
  const flow = { unit: "lb", averaging: "cycle", take: "total", value_name: "cycle's total" };
  const lines = { flow: { ...flow, reading: [null], average: [660], limit: [600] } };
  const trend = { start: "2026-03-02T17:00:00Z", step_minutes: 1, lines, idle: [["start", "end"]] };
  const traces = tracesOf(trend, "flow", { live: [{ time: NOW, value: 1800 }] });
  deepEqual(traces.map(({ label, values }) => [label, values]), [["Cycle's total", [660]], ["Limit", [600]]]);
  deepEqual(shadingsOf(trend, "flow", "Deviation").find(({ kind }) => kind === "idle").spans, []);
});
