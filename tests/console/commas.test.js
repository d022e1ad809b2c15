import { equal, match } from "node:assert/strict";
import { refuseCommas, refuseThousands } from "../../service/ventwatch/web/static/components/forms/commas.js";

globalThis.InputEvent = class extends Event {
  constructor(type, data) {
    super(type, { cancelable: true });
    this.data = data;
  }
};

/** As much of a number input as the guard uses. */
class NumberInput extends EventTarget {
  value = "";
  problem = "";

  setCustomValidity(problem) {
    this.problem = problem;
  }

  reportValidity() {}

  type(keys) {
    for (const key of keys) {
      if (!this.dispatchEvent(new InputEvent("beforeinput", key))) continue;
      this.value += key;
      this.dispatchEvent(new InputEvent("input", key));
    }
  }
}

function typed(keys) {
  const input = new NumberInput();
  refuseCommas(input);
  input.type(keys);
  return input;
}

Deno.test("4,5 is not sent as 45", () => {
  match(typed("4,5").problem, /without a comma/);
  equal(typed("45").problem, "");
});

Deno.test("a figure is accepted once it gets its decimal point or is typed again", () => {
  equal(typed("1,525.5").problem, "");
  const input = typed("4,5");
  input.value = "";
  input.type("4");
  equal(input.problem, "");
});

Deno.test("a list of numbers may not have a comma inside a number", () => {
  const input = {};
  refuseThousands(input);
  const allowed = new RegExp(`^(?:${input.pattern})$`, "v");
  equal(allowed.test("-32,768"), false);
  equal(allowed.test("-32768, 100"), true);
  equal(allowed.test("0,9999"), true);
});
