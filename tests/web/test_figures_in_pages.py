"""Pages and commands show a figure in the same way."""

import json
import os
import random
import subprocess

from deno import find_deno_bin

from ventwatch.plant.wording import beside_limit, measured, shown_limit
from ventwatch.web.pages import STATIC

SHOW = """
import { figure, figureBeside, limitFigure } from "./lib/format.js";
const cases = await new Response(Deno.stdin.readable).json();
const show = ([value, ...limit]) => [figure(value), limitFigure(...limit), figureBeside(value, ...limit)];
console.log(JSON.stringify(cases.map(show)));
"""


def shown_in_a_page(cases):
    command = [find_deno_bin(), "eval", "--no-config", "--no-remote", "--no-npm", SHOW]
    environment = os.environ | {"DENO_NO_UPDATE_CHECK": "1"}
    return json.loads(subprocess.check_output(command, input=json.dumps(cases).encode(), cwd=STATIC, env=environment))


def test_a_breach_reads_the_same_in_a_page_as_in_a_report_and_always_as_a_breach():
    rng, cases = random.Random(1), []
    for _ in range(3000):
        limit = round(rng.uniform(-1, 2) * 10 ** rng.randint(-2, 4), rng.choice((0, 1, 2, 6)))
        sign, side = rng.choice(((-1, "below"), (1, "above")))
        cases.append([round(limit + sign * rng.randint(1, 999) * 10 ** rng.randint(-6, -1), 6), limit, side])
    shown = shown_in_a_page(cases)
    assert shown == [[measured(case[0]), shown_limit(*case[1:]), beside_limit(*case)] for case in cases]
    for (*_, side), texts in zip(cases, shown, strict=True):
        _, limit, value = (float(text.replace(",", "")) for text in texts)
        assert value < limit if side == "below" else value > limit
