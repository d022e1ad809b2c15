import { deepEqual, equal, throws } from "node:assert/strict";
import {
  formulaInputs,
  movedSource,
  nameForFormula,
  orAlso,
  runningTerm,
} from "../../service/ventwatch/web/static/components/setup/channel-roles.js";

Deno.test("a formula's inputs are its names, without its words or the letters of its numbers", () => {
  deepEqual(formulaInputs("max(te_1, 1e3) if not línea else 2.E5 * te_1"), ["te_1", "línea"]);
});

Deno.test("another line counts whichever side the formula chooses", () => {
  equal(orAlso("a or b", "c"), "a or b or c");
  equal(orAlso("a if b else c", "d"), "(a if b else c) or d");
});

Deno.test("an analog run signal keeps its settings, and its threshold moves to the formula", () => {
  const speed = { column: "SPEED", monitor: "A tachometer", running_above: 5 };
  deepEqual(movedSource(speed, "rpm"), { unit: "rpm", column: "SPEED", monitor: "A tachometer" });
  equal(runningTerm("line_1", speed), "line_1 > 5");
});

Deno.test("a line's name becomes one that a formula can use", () => {
  equal(nameForFormula(" Line 2 "), "line_2");
  equal(nameForFormula("TE101"), "TE101");
  for (const name of ["2nd line", "or", "operating", ""]) throws(() => nameForFormula(name), /cannot name/);
});
