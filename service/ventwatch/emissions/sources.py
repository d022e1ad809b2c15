"""Grinding, extruding and curing: the factors that a source's rubber is multiplied by."""

from collections.abc import Collection
from decimal import Decimal

from ventwatch.emissions.units import ZERO, as_decimal
from ventwatch.rules.emission_factors import AP_42, DOUBTFUL, LISTED_ANALYTES
from ventwatch.rules.pollutants import HAP, VOC, analyte_key


def factors_of(source: str, haps: Collection[str]) -> dict[str, Decimal]:
    """By pollutant, as mass emitted for each mass of rubber. `haps` are the CAS numbers that the books have."""
    table = AP_42[source]
    factors = {key: as_decimal(factor) for key, factor in ((VOC, table.voc), (HAP, table.hap)) if factor is not None}
    for analyte, factor in table.analytes.items():
        key = analyte_key(analyte, haps)
        factors[key] = factors.get(key, ZERO) + as_decimal(factor)
    return factors


def sound_factors(source: str, haps: Collection[str]) -> frozenset[str]:
    """The pollutants whose factor is whole and not in doubt. Any other's figure is a lower bound."""
    analytes = AP_42[source].analytes
    unsound = [name for name in LISTED_ANALYTES[source] if name not in analytes or name == DOUBTFUL.get(source)]
    return frozenset(factors_of(source, haps)) - {analyte_key(name, haps) for name in unsound}
