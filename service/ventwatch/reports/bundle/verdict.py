"""What the check of a bundle found."""

import shlex
from dataclasses import dataclass, field

from ventwatch.checking.findings import Findings
from ventwatch.history.names import Names
from ventwatch.plant.site import Site


@dataclass
class BundleVerdict:
    site: Site
    findings: Findings = field(default_factory=Findings)
    """What its minutes give."""
    problems: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    not_checked: list[str] = field(default_factory=list)
    result: str = ""
    """The findings in a sentence, in the report's own term."""
    names: Names = field(default_factory=Names)

    def note_hashes(self, seal: str) -> None:
        """What they prove, and what they do not."""
        self.checked.append("each file, against its hash in the manifest")
        self.not_checked.append(
            "that the minutes and the history are the same as in the plant's record, "
            "since whoever edits a bundle can recalculate its hashes. "
            f"Run `ventwatch verify PLANT --head {shlex.quote(seal)}`, "
            "and compare this bundle with a newly made one"
        )
