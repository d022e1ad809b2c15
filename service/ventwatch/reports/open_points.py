"""What whoever signs a report must still explain or put right."""

from collections.abc import Iterable
from dataclasses import dataclass

from ventwatch.plant.wording import capitalised
from ventwatch.reports.model import (
    OpenPoint,
    PointKind,
    Report,
)


@dataclass(frozen=True)
class Point:
    """Its texts have no capital and no full stop."""

    kind: PointKind
    fact: str
    """What is so. The filed copy states only this."""
    to_do: str = ""
    """What to do about it, which a draft adds."""
    facility: str | None = None
    device: str | None = None
    gap: str = ""
    """If it keeps the report from stating that there was no breach: why, as a clause to follow "since"."""
    breaches: tuple[str, ...] = ()
    """The ids of those that it is about."""
    caution: str = ""
    """If the headline must mention it: a whole sentence."""


def add_points(report: Report, points: Iterable[Point]) -> None:
    """Puts each in the report's three lists, which are parallel."""
    for point in points:
        text = f"{point.fact}; {point.to_do}" if point.to_do else point.fact
        device = point.device
        name = None
        if device:
            name = report.names.device(device)
        elif point.facility:
            name = report.names.facility(point.facility)
        report.unexplained.append(_sentence(device or point.facility, text))
        report.open_points.append(
            OpenPoint(text=_sentence(name, text), kind=point.kind, device=device, breaches=list(point.breaches))
        )
        report.qualifications.append(_sentence(name, point.fact))
        if point.gap and point.gap not in report.gaps:
            report.gaps.append(point.gap)
        if point.caution and point.caution not in report.cautions:
            report.cautions.append(point.caution)


def printed_points(report: Report) -> list[OpenPoint]:
    """A draft prints what to do about each. The filed copy prints only the facts."""
    if not report.open_points:  # a report from an earlier release has only the sentences
        return [OpenPoint(text=text, kind="other", device=None) for text in report.unexplained]
    if not report.issued:
        return report.open_points
    pairs = zip(report.open_points, report.qualifications, strict=True)
    return [point.model_copy(update={"text": fact}) for point, fact in pairs]


def _sentence(subject: str | None, text: str) -> str:
    return f"{subject}: {text}." if subject else f"{capitalised(text)}."
