import { deepEqual, equal } from "node:assert/strict";
import { foremost, isUnacknowledged } from "../../service/ventwatch/web/static/components/alarms/alarm-states.js";

function alarm(kind, state, more = {}) {
  return { id: kind, kind, state, priority: "high", announced_with: null, ...more };
}

Deno.test("an alarm needs a person until it is acknowledged, even after it has cleared", () => {
  const states = ["unacknowledged", "returned_unacknowledged", "acknowledged", "shelved"];
  deepEqual(states.map((state) => isUnacknowledged({ state })), [true, true, false, false]);
});

Deno.test("a new alarm comes before a known one, and an excursion before others that are as new", () => {
  const reading = alarm("reading", "unacknowledged");
  equal(foremost([alarm("excursion", "acknowledged"), reading]).kind, "reading");
  equal(foremost([reading, alarm("excursion", "unacknowledged")]).kind, "excursion");
});

Deno.test("of the alarms that came and went unseen, only an excursion comes before a known one", () => {
  const known = alarm("flat_line", "acknowledged");
  equal(foremost([known, alarm("excursion", "returned_unacknowledged")]).kind, "excursion");
  equal(foremost([known, alarm("reading", "returned_unacknowledged")]).kind, "flat_line");
});

Deno.test("an alarm that was announced with another gives way to it, and a shelved one is not shown", () => {
  const follower = alarm("reading", "unacknowledged", { announced_with: "forecast" });
  equal(foremost([follower, alarm("forecast", "unacknowledged")]).kind, "forecast");
  equal(foremost([follower]).kind, "reading");
  equal(foremost([alarm("reading", "shelved")]), undefined);
});
