import { equal } from "node:assert/strict";
import { scaled } from "../../service/ventwatch/web/static/components/setup/scaling.js";

Deno.test("a raw number is multiplied by its scale, and then the offset is added", () => {
  equal(scaled(14985, {}), 14985);
  equal(scaled(3000, { scale: 0.5, more: { offset: -40 } }), 1460);
});

Deno.test("a 4-20 mA input is mapped from its raw range to its span", () => {
  const more = { "milliamps/raw/0": 4000, "milliamps/raw/1": 20000, "milliamps/span/0": 200, "milliamps/span/1": 1000 };
  equal(scaled(4000, { more }), 200);
  equal(scaled(16000, { more }), 800);
});
