"""What the materials, facilities and units in a file of usage stand for."""

import difflib
from collections import Counter
from collections.abc import Mapping
from typing import Literal

from ventwatch.emissions.books import Materials
from ventwatch.emissions.matches import Matches, PackMatch
from ventwatch.files.books.spellings import written_key
from ventwatch.files.headings.column_names import words_of

Named = Literal["material", "facility"]


class Names:
    def __init__(self, materials: Materials, facilities: Mapping[str, str], matches: Matches) -> None:
        self._own: dict[Named, dict[str, str]] = {
            "material": {written_key(name): name for name in materials.names},
            "facility": _facility_ids(facilities),
        }
        self._matched = {(match.of, written_key(match.written)): match.means for match in matches.names}
        self._packs = {(written_key(pack.material), written_key(pack.written)): pack for pack in matches.packs}

    def is_left_out(self, of: Named, written: str) -> bool:
        return self._matched.get((of, written_key(written)), written) is None

    def is_name(self, written: str) -> bool:
        return any(self.meaning(of, written) for of in self._own)

    def matched(self, of: Named, written: str) -> str:
        """What a match says that it stands for, or else the same."""
        return self._matched.get((of, written_key(written))) or written

    def meaning(self, of: Named, written: str) -> str | None:
        """A material's name, or a facility's id."""
        return self._own[of].get(written_key(self.matched(of, written)))

    def pack(self, material: str, unit: str) -> PackMatch | None:
        return self._packs.get((written_key(material), written_key(unit)))

    def guess(self, of: Named, written: str, description: str) -> str | None:
        """For a person to confirm."""
        by_words = {words_of(key): meaning for key, meaning in self._own[of].items()}
        for text in (written, description):
            words = set(words_of(text).split())
            # A description may turn a name around, as in "CEMENT, UNDERTREAD 55GAL".
            within = [name for name in by_words if name and words.issuperset(name.split())]
            if within:
                return by_words[max(within, key=len)]
        near = difflib.get_close_matches(words_of(written[:100]), by_words, n=1, cutoff=0.7)
        return by_words[near[0]] if near else None

    def choices(self, of: Named) -> list[str]:
        return list(dict.fromkeys(self._own[of].values()))


def _facility_ids(facilities: Mapping[str, str]) -> dict[str, str]:
    """By id, and by any name that only one facility has."""
    uses = Counter(map(written_key, facilities.values()))
    by_name = {written_key(name): id_ for id_, name in facilities.items() if name and uses[written_key(name)] == 1}
    return by_name | {written_key(id_): id_ for id_ in facilities}
