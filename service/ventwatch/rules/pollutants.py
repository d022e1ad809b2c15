"""Pollutants: VOC, all HAP together, and each HAP by its CAS registry number."""

import re
from collections.abc import Collection, Mapping
from typing import Annotated

from pydantic import AfterValidator

from ventwatch.inputs.tables import Mistake, Text

VOC = "voc"
HAP = "hap"
EACH_HAP = "each-hap"

CAS_NUMBER = re.compile(r"(?<![0-9-])[0-9]{2,7}-[0-9]{2}-[0-9](?![0-9-])")
_MIXED_XYLENES = "1330-20-7"

CAS_OF_ANALYTE = {
    "1,1,1-Trichloroethane": "71-55-6",
    "1,1,2,2-Tetrachloroethane": "79-34-5",
    "1,1-Dichloroethane": "75-34-3",
    "1,1-Dichloroethene": "75-35-4",
    "1,2,4-Trichlorobenzene": "120-82-1",
    "1,2-Dibromo-3-chloropropane": "96-12-8",
    "1,3-Butadiene": "106-99-0",
    "1,4-Dichlorobenzene": "106-46-7",
    "1,4-Dioxane": "123-91-1",
    "2-Butanone": "78-93-3",
    "2-Chloro-1,3-butadiene": "126-99-8",
    "2-Chloroacetophenone": "532-27-4",
    "2-Methylphenol": "95-48-7",
    "4-Methyl-2-pentanone": "108-10-1",
    "4-Nitrobiphenyl": "92-93-3",
    "Acetaldehyde": "75-07-0",
    "Acetonitrile": "75-05-8",
    "Acetophenone": "98-86-2",
    "Acrolein": "107-02-8",
    "Aniline": "62-53-3",
    "Benzene": "71-43-2",
    "Benzidine": "92-87-5",
    "Benzyl chloride": "100-44-7",
    "Biphenyl": "92-52-4",
    "bis(2-Ethylhexyl)phthalate": "117-81-7",
    "Bromomethane": "74-83-9",
    "Carbon disulfide": "75-15-0",
    "Carbonyl sulfide": "463-58-1",
    "Chloroethane": "75-00-3",
    "Chloroform": "67-66-3",
    "Chloromethane": "74-87-3",
    "Cumene": "98-82-8",
    "Di-n-butylphthalate": "84-74-2",
    "Dibenzofuran": "132-64-9",
    "Dimethylphthalate": "131-11-3",
    "Ethylbenzene": "100-41-4",
    "Hexachlorobutadiene": "87-68-3",
    "Hexane": "110-54-3",
    "Isooctane": "540-84-1",
    "Isophorone": "78-59-1",
    "m- and p-Xylene": "179601-23-1",
    "Methylene chloride": "75-09-2",
    "N,N-Dimethylaniline": "121-69-7",
    "Naphthalene": "91-20-3",
    "o-Toluidine": "95-53-4",
    "o-Xylene": "95-47-6",
    "Phenol": "108-95-2",
    "Propylene oxide": "75-56-9",
    "Styrene": "100-42-5",
    "t-Butyl methyl ether": "1634-04-4",
    "Tetrachloroethene": "127-18-4",
    "Toluene": "108-88-3",
    "Trichloroethene": "79-01-6",
    "Vinyl chloride": "75-01-4",
}
"""Those of `emission_factors`. A metal's compounds have no one number."""
_USUAL_NAMES = {number: name for name, number in CAS_OF_ANALYTE.items()} | {_MIXED_XYLENES: "Xylenes"}


def cas_number(text: str) -> str:
    """Without the leading zeros that some databases give it. Raises Mistake unless its check digit is right."""
    if not CAS_NUMBER.fullmatch(text):
        raise Mistake(f"'{text[:60]}' is not a CAS number; write it as 108-88-3")
    *digits, check_digit = map(int, text.replace("-", ""))
    if sum(place * digit for place, digit in enumerate(reversed(digits), 1)) % 10 != check_digit:
        raise Mistake(f"{text} has a wrong check digit, so it is no CAS number; look for a mistyped digit")
    return text.lstrip("0")


Cas = Annotated[Text, AfterValidator(cas_number)]


def analyte_key(analyte: str, haps: Collection[str]) -> str:
    """Its CAS number, or its name if it has none. `haps` are the numbers that the plant's own materials have."""
    number = CAS_OF_ANALYTE.get(analyte, analyte)
    # Data sheets give the xylenes together, and the emission factors give them apart.
    if analyte.endswith("-Xylene") and number not in haps and _MIXED_XYLENES in haps:
        return _MIXED_XYLENES
    return number


def hap_name(number: str, names: Mapping[str, str]) -> str:
    """`names` are those that the plant gave, by CAS number. It is empty if none is known."""
    return names.get(number) or _USUAL_NAMES.get(number, "")


def pollutant_name(pollutant: str, names: Mapping[str, str]) -> str:
    """As in "VOC", "all HAP" or "Toluene (108-88-3)"."""
    if not CAS_NUMBER.fullmatch(pollutant):
        return {VOC: "VOC", HAP: "all HAP", EACH_HAP: "each HAP"}.get(pollutant, pollutant)
    name = hap_name(pollutant, names)
    return f"{name} ({pollutant})" if name else f"CAS {pollutant}"
