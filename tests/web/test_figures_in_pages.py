"""Pages and commands show a figure in the same way."""

import random

from tests.support.large_plant import large_plant_text
from tests.support.live import by_minute, polled_plant
from tests.support.served import served
from ventwatch.plant.wording import beside_limit, measured, shown_limit

SHOW = """async (cases) => {
  const { figure, figureBeside, limitFigure } = await import("/static/lib/format.js");
  return cases.map(([value, ...limit]) => [figure(value), limitFigure(...limit), figureBeside(value, ...limit)]);
}"""


def test_a_breach_reads_the_same_in_a_page_as_in_a_report_and_always_as_a_breach(running, page):
    rng, cases = random.Random(1), []
    for _ in range(3000):
        limit = round(rng.uniform(-1, 2) * 10 ** rng.randint(-2, 4), rng.choice((0, 1, 2, 6)))
        sign, side = rng.choice(((-1, "below"), (1, "above")))
        cases.append([round(limit + sign * rng.randint(1, 999) * 10 ** rng.randint(-6, -1), 6), limit, side])
    with served(running, polled_plant(large_plant_text(1)), by_minute((1, 1500))) as service:
        service.sign_in(page, "viewer", "/history")
        shown = page.evaluate(SHOW, cases)
    assert shown == [[measured(case[0]), shown_limit(*case[1:]), beside_limit(*case)] for case in cases]
    for (*_, side), texts in zip(cases, shown, strict=True):
        _, limit, value = (float(text.replace(",", "")) for text in texts)
        assert value < limit if side == "below" else value > limit
