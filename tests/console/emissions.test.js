import "./page.js";
import assert from "node:assert/strict";
import { layersOf, scaleOf, stacksOf, tonsIn } from "../../service/ventwatch/web/static/components/emissions/stacks.js";
import { asFarAsKnown, tons, totalOf } from "../../service/ventwatch/web/static/components/emissions/wording.js";

Deno.test("fifty facilities are the largest four and the others, and add up to the total", () => {
  const total = {
    by_facility: Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`line-${index}`, index + 1])),
  };
  const layers = layersOf([total]);
  assert.deepEqual(layers.slice(0, 4), [["line-49"], ["line-48"], ["line-47"], ["line-46"]]);
  assert.deepEqual(layers.map((layer) => tonsIn(total, layer)), [50, 49, 48, 47, 1081]);
});

Deno.test("a month keeps its own cap, and a projection has the one now in force", () => {
  const totals = [{ month: "2026-02", tons: 30, cap_tons: 35 }, { month: "2026-03", tons: 28, cap_tons: 35 }];
  const projected = [{ month: "2026-03", tons: 31 }, { month: "2026-04", tons: 44 }];
  const stacks = stacksOf({ totals, projected, cap_tons: 40 });
  const figures = stacks.map(({ cap, total, projected }) => [cap, total?.tons, projected]);
  assert.deepEqual(figures, [[35, 30, undefined], [35, 28, 31], [40, undefined, 44]]);
  assert.deepEqual(scaleOf(stacks).ticks, [0, 10, 20, 30, 40]);
});

Deno.test("a cap of nothing still has an axis", () => {
  assert.deepEqual(scaleOf([{ cap: 0 }]).ticks, [0, 0.5, 1]);
});

Deno.test("what is not known never reads as zero", () => {
  assert.equal(asFarAsKnown(0, true, tons), "Not known");
  assert.equal(asFarAsKnown(2, true, tons), "at least 2 tons");
  assert.equal(asFarAsKnown(0, false, tons), "0 tons");
  assert.equal(totalOf({ tons: 0, total: "0 tons", status: "incomplete" }), "Not known");
});
