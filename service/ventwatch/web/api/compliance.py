"""Calculations, performance tests, calibrations and requirements."""

import threading
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field

from ventwatch.compliance.calibrations import Calibration, calibration_entry
from ventwatch.compliance.performance_tests import calculated_test_entry
from ventwatch.history.devices import load_history
from ventwatch.history.late_facts import with_cause
from ventwatch.history.names import Names
from ventwatch.history.site import recorded_requirements
from ventwatch.inputs.tables import Text
from ventwatch.plant.performance_tests import CycleValues, Effective, RequirementIds
from ventwatch.reports.calculations import result_document
from ventwatch.reports.rendering.document import Document
from ventwatch.rules.calculations import CALCULATIONS, Calculation
from ventwatch.rules.performance import ControlTest
from ventwatch.rules.requirements import Requirement
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.views.entries.rows import Changes
from ventwatch.web.api.history import Caused, Corrects, EntryNumber, Preview, Reasoned, enter
from ventwatch.web.context import ENGINEER, Ctx, Page
from ventwatch.web.downloads import Download

router = APIRouter(tags=["compliance"])
_calculating = threading.Lock()  # anyone may ask, and a large inventory takes tens of megabytes


class NewControlTest(ControlTest, Reasoned):
    id: Annotated[Text, Field(title="Test name", description="As on its report")]
    requirements: RequirementIds = None
    cycles: CycleValues = {}
    effective: Effective = None


class NewCalibration(Calibration, Caused):
    pass


def _add_calculation(kind: str, calculation: Calculation) -> None:
    def calculate(figures: Any, output: Annotated[Literal["json", "document"], Query(alias="format")] = "json") -> Any:
        with _calculating:
            result = calculation.run(figures)
            return result if output == "json" else result_document(calculation.title, result)

    calculate.__annotations__["figures"] = calculation.takes
    answers = calculation.gives | Document
    router.add_api_route(
        f"/calc/{kind}",
        calculate,
        methods=["POST"],
        response_model=answers,
        summary=calculation.title,
        name=f"calc_{kind}",
    )


for _kind, _calculation in CALCULATIONS.items():
    _add_calculation(_kind, _calculation)


@router.post("/devices/{device}/performance-tests", dependencies=[ENGINEER])
def add_calculated_test(
    context: Ctx, device: str, test: NewControlTest, preview: Preview = False, corrects: Corrects = None
) -> Changes:
    """Work a test out from its runs, average the record over them, and if it passed make that the baseline."""
    author = context.author(test.why)

    def draft(tx: Tx) -> list[Entry]:
        history = load_history(tx, device)
        return [
            calculated_test_entry(tx, history, test.id, test, author, test.requirements, test.cycles, test.effective)
        ]

    return enter(context, draft, preview, corrects)


@router.post("/devices/{device}/calibrations", dependencies=[ENGINEER])
def add_calibration(
    context: Ctx, device: str, calibration: NewCalibration, preview: Preview = False, corrects: Corrects = None
) -> Changes:
    """Judge a check against the required accuracy, and exclude its minutes."""
    author = context.author(calibration.why)

    def draft(tx: Tx) -> list[Entry]:
        entry = calibration_entry(load_history(tx, device), calibration, author)
        return [with_cause(entry, calibration.cause)]

    return enter(context, draft, preview, corrects)


@router.get("/requirements")
def list_requirements(context: Ctx) -> Page[Requirement]:
    """Subpart BBB, and every other that the site has had."""
    with context.reading() as tx:
        return Page(items=list(recorded_requirements(tx).values()), next=None)


@router.get(
    "/entries/{number}/report.pdf", response_class=Response, responses={200: {"content": {"application/pdf": {}}}}
)
def print_test_report(context: Ctx, number: EntryNumber) -> Response:
    """The report of 40 CFR 60.546(c) to (e), for a test that was worked out from its runs or for a month."""
    plant = context.collector.plant
    names = Names.of_plant(plant) if context.site_id == plant.site.id else Names()
    job = {
        "site": context.site.model_dump(mode="json"),
        "number": number,
        "simulated": context.request.app.state.simulated,
        "names": names.model_dump(),
        "now": context.collector.clock.now(),
    }
    return Download(context, f"entry-{number}.pdf", "entry", **job)
