import { NOW } from "./page.js";
import { deepEqual, equal, match } from "node:assert/strict";
import { ageNote, alarmsOf, standingOf } from "../../service/ventwatch/web/static/components/checks/check-standing.js";

const GOOD = { quality: "good", value: 800, of: [] };
const DEAD = { quality: "timeout", value: null, of: [] };
const PAIR = { combustion: { ...GOOD, of: ["a", "b"] }, a: GOOD, b: GOOD };
const OFF = { ...GOOD, value: 0 };
const FORMULA = { combustion: { ...GOOD, formula: "a - b", inputs: ["a", "b"] }, a: GOOD, b: GOOD };
const HEALTHY_CHECK = {
  requirement: "permit",
  state: "ok",
  channels: ["combustion"],
  reading: 800,
  average: 800,
  provisional_average: null,
  limit: 772,
  violates: "below",
  averaging: "rolling",
  minutes: 180,
  period: "3-hour",
  out_of_control: [],
};

function oxidizer({ check, channels, exclusions = [], operating = true }) {
  return {
    id: "rto",
    operating,
    exclusions,
    channels: { combustion: GOOD, operating: GOOD, ...channels },
    checks: { minimum: { ...HEALTHY_CHECK, ...check } },
  };
}

function alarm(kind, more = {}) {
  return { kind, device: "rto", subject: "minimum", active: true, ...more };
}

function failed(...sensors) {
  return { out_of_control: sensors.map((sensor) => ({ sensor })) };
}

function excluded(kind, ...channels) {
  return [{ kind, channels }];
}

/** A check on cycles, between two of them, whose reading is far past its limit. The line is stopped. */
function onCycles({ cycle, signal = OFF, ...check } = {}) {
  return {
    operating: false,
    channels: { steaming: signal },
    check: { averaging: "cycle", reading: 20, applies: false, cycle: { during: "steaming", ...cycle }, ...check },
  };
}

// What is so, the tile's label, and its tone.
const STANDINGS = [
  ["all is well", {}, "Within limit"],
  ["an excursion outranks a dead sensor", { check: { state: "excursion", reading: null } }, "Deviation", "high"],
  ["a failed calibration", { check: failed("combustion") }, "Monitor out of control", "high"],
  ["one of a pair failed its calibration", { check: failed("a"), channels: PAIR }, "Within limit"],
  ["a forecast alarm", { alarms: [alarm("forecast")] }, "Deviation ahead", "high"],
  ["another device's forecast", { alarms: [alarm("forecast", { device: "other" })] }, "Within limit"],
  ["a forecast that has cleared", { alarms: [alarm("forecast", { active: false })] }, "Within limit"],
  ["no baseline", { check: { state: "no_baseline" } }, "No baseline", "medium"],
  ["the device is excluded", { exclusions: excluded("maintenance") }, "Not being judged", "medium"],
  ["one of a pair is excluded", { channels: PAIR, exclusions: excluded("maintenance", "a") }, "Within limit"],
  [
    "one of a pair is excluded and the other is dead",
    { channels: { ...PAIR, b: DEAD }, exclusions: excluded("maintenance", "a") },
    "Not being judged",
    "medium",
  ],
  ["declared idle against a good run signal", { exclusions: excluded("idle") }, "Within limit"],
  ["a dead sensor", { check: { reading: null }, channels: { combustion: DEAD } }, "No reading", "medium"],
  ["over range", { channels: { combustion: { ...GOOD, quality: "over_range" } } }, "Over range", "medium"],
  ["only files", { channels: { combustion: { ...DEAD, quality: "not_polled" } } }, "Not polled", "low"],
  ["a dead run signal", { channels: { operating: DEAD } }, "Run signal lost", "medium"],
  ["a low day so far", { check: { averaging: "daily", provisional_average: 770 } }, "Past limit so far today", "low"],
  ["an idle line", { operating: false }, "Line idle"],
  ["a distant forecast", { check: { forecast: { minutes: 150 } } }, "Drifting toward limit", "medium"],
  ["a reading alarm", { alarms: [alarm("reading")] }, "Reading past limit", "medium"],
  ["too few valid minutes", { check: { state: "insufficient_data" } }, "Too little data", "medium"],
  ["no whole period yet", { check: { state: "filling" } }, "Collecting data for the 3-hour average"],
  ["its state is off", { check: { when: "online" }, channels: { online: OFF } }, "Does not apply now"],
  ["its state is lost", { check: { when: "online" }, channels: { online: DEAD } }, "State signal lost", "medium"],
  [
    "an input of its formula is excluded",
    { channels: FORMULA, exclusions: excluded("maintenance", "b") },
    "Not being judged",
    "medium",
  ],
  [
    "an input of its formula failed its calibration",
    { channels: FORMULA, check: { ...failed("b"), reading: null } },
    "Monitor out of control",
    "high",
  ],
  ["between cycles", onCycles(), "Last cycle passed"],
  ["in a cycle", onCycles({ cycle: { under_way: true }, applies: true }), "Cycle under way"],
  ["in a cycle's pause", onCycles({ cycle: { under_way: true } }), "Cycle paused or just ended"],
  ["before the first cycle", onCycles({ state: "filling" }), "No cycle yet"],
  ["the last cycle was the test's own", onCycles({ state: "no_baseline" }), "No cycle judged yet"],
  ["cycles with no test", onCycles({ state: "no_baseline", limit: null }), "No baseline", "medium"],
  ["a test has tightened a cycle's limit", onCycles({ margin: -5 }), "Passed an earlier limit"],
  ["a cycle with gaps", onCycles({ state: "insufficient_data" }), "Too little data", "medium"],
  ["an overdue cycle", onCycles({ state: "overdue", cycle: { overdue: true } }), "Cycle overdue", "medium"],
  ["a cycle's state is lost", onCycles({ signal: DEAD }), "Cycle signal lost", "medium"],
  [
    "a cycle's state is excluded",
    { ...onCycles(), exclusions: excluded("maintenance", "steaming") },
    "Not being judged",
    "medium",
  ],
];

for (const [name, facts, label, tone] of STANDINGS) {
  Deno.test(`a check's standing: ${name}`, () => {
    const standing = standingOf(oxidizer(facts), "minimum", facts.alarms ?? []);
    deepEqual([standing.label, standing.tone], [label, tone]);
  });
}

Deno.test("a check's alarms are its own, its sensors' and its connection's", () => {
  const own = [alarm("excursion"), alarm("instrument", { subject: "a" }), alarm("connection", { subject: "plc" })];
  const others = [alarm("excursion", { subject: "combustion" }), alarm("excursion", { device: "other" })];
  deepEqual(alarmsOf(oxidizer({ channels: PAIR }), "minimum", [...own, ...others]), own);
});

Deno.test("a check's alarms take in its formulas' inputs, the run signal's, and its own overdue cycle", () => {
  const channels = { ...FORMULA, operating: { ...GOOD, inputs: ["line"] }, line: GOOD };
  const own = ["b", "line"].map((subject) => alarm("instrument", { subject }));
  own.push(alarm("cycle_overdue", { subject: "steaming" }));
  const others = [alarm("cycle_overdue", { subject: "cooling" })];
  deepEqual(alarmsOf(oxidizer({ ...onCycles(), channels }), "minimum", [...own, ...others]), own);
});

Deno.test("an average that is old, or takes in old readings, says so", () => {
  const current = { ...HEALTHY_CHECK, period_end: "2026-03-02T17:59:00Z", gathered_since: "2026-03-02T14:59:00Z" };
  const twoHoursOld = { ...current, period_end: "2026-03-02T16:00:00Z" };
  equal(ageNote(current, NOW), null);
  match(ageNote(twoHoursOld, NOW), /latest average is from 2026-03-02 10:00 CST/);
  equal(ageNote({ ...twoHoursOld, averaging: "block" }, NOW), null);
  match(ageNote({ ...current, gathered_since: "2026-03-01T12:00:00Z" }, NOW), /readings from 2026-03-01 06:00 CST/);
});
