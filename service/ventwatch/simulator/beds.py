"""The simulated adsorber's two beds. Each is steamed for an hour in every four, and then cooled."""

import numpy as np

from ventwatch.engine.exact import Floats

_ROUND_MINUTES = 240
# Each step begins and ends on a quarter-hour, so that the past's quarter-hour readings give its true length.
_STEAM_BEGINS = {"a": 60, "b": 180}
_STEAM_MINUTES = 60
_SHORT_STEAM_MINUTES = 45
_COOLING_MINUTES = 45
_ON_LINE_DEGF = 90
_STEAMED_DEGF = 222


def bed_curves(hours: Floats, short_regeneration: tuple[float, float], wander: Floats) -> dict[str, Floats]:
    """By role. The hours count from the start of the record. A regeneration that begins in the span is cut short."""
    minutes = np.round(60 * hours, 4)
    curves = {"steam": np.zeros(len(hours))}
    for bed, first in _STEAM_BEGINS.items():
        elapsed = np.where(minutes < first, _ROUND_MINUTES, (minutes - first) % _ROUND_MINUTES)
        began = (minutes - elapsed) / 60
        is_short = (began >= short_regeneration[0]) & (began < short_regeneration[1])
        length = np.where(is_short, _SHORT_STEAM_MINUTES, _STEAM_MINUTES)
        is_steaming = elapsed < length
        heat = np.where(is_steaming, 1 - np.exp(-elapsed / 8), np.exp(-np.maximum(elapsed - length - 1, 0) / 12))
        curves[f"steaming_{bed}"] = is_steaming.astype(np.float64)
        curves[f"cooling_{bed}"] = (~is_steaming & (elapsed < length + _COOLING_MINUTES)).astype(np.float64)
        curves[f"bed_{bed}"] = _ON_LINE_DEGF + (_STEAMED_DEGF - _ON_LINE_DEGF) * heat + 1.5 * wander
        curves["steam"] += is_steaming * (1290 + 20 * wander)
    return curves
