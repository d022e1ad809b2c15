import { equal } from "node:assert/strict";
import * as format from "../../service/ventwatch/web/static/lib/format.js";

Deno.test("a figure has four significant digits and at least one decimal", () => {
  equal(format.figure(771.66667), "771.7");
  equal(format.figure(1525.26), "1,525.3");
  equal(format.figure(0.0123456), "0.01235");
  equal(format.figure(800), "800");
});

Deno.test("a missing value is a dash with no unit, and zero is not missing", () => {
  equal(format.quantity(null, "degC"), "—");
  equal(format.figure(undefined), "—");
  equal(format.amount(null, "kg"), "—");
  equal(format.limitFigure(null, "below"), "—");
  equal(format.quantity(0, "degC"), "0 °C");
  equal(format.figure(-0.0000001), "0");
});

Deno.test("a calculated limit is rounded to its cautious side, and a stated one is left alone", () => {
  equal(format.limitFigure(772.2222, "below"), "772.3");
  equal(format.limitFigure(42.0777, "above"), "42.07");
  equal(format.limitFigure(1400.25, "below"), "1,400.25");
});

Deno.test("a value just past its limit is not rounded onto it", () => {
  equal(format.figureBeside(1399.96, 1400, "below"), "1,399.96");
  equal(format.figureBeside(42.0004, 42, "above"), "42.0004");
  equal(format.figureBeside(1400.04, 1400, "below"), "1,400");
});

Deno.test("a share reads as 1 % or 5 % only when it has reached that", () => {
  equal(format.percent(0.999), "0.99 %");
  equal(format.percent(4.996), "4.99 %");
  equal(format.percent(5), "5 %");
  equal(format.percent(2.996), "3 %");
  equal(format.percent(0.004), "under 0.01 %");
  equal(format.percent(0), "0 %");
});

Deno.test("lengths of time are in seconds, minutes or hours", () => {
  equal(format.duration(59.9), "59 s");
  equal(format.duration(3599), "59 min");
  equal(format.duration(3900), "1 h 5 min");
  equal(format.hoursAndMinutes(60_005), "1,000 h 05 min");
});

Deno.test("keys, counts and units become words", () => {
  equal(format.words("low_voc"), "Low VOC");
  equal(format.counted(1, "breach", "breaches"), "1 breach");
  equal(format.counted(1200, "excursion"), "1,200 excursions");
  equal(format.quantity(1, "state"), "1");
  equal(format.unitNamed("°F"), "degF");
  equal(format.unitNamed(""), "");
});
