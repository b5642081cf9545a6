"""The result of checking a delivery."""

from typing import NamedTuple

from acesconv.check.rules import RULES, Fault, Severity
from acesconv.sequences.sequence import Sequence, SourceFrame


class Finding(NamedTuple):
    """A fault, and the frame that has it."""

    frame: SourceFrame
    sequence: Sequence | None  # None for a file that only the manifest knows
    fault: Fault

    @property
    def severity(self) -> Severity:
        return RULES[self.fault.rule].severity

    @property
    def message(self) -> str:
        return f"{self.fault.message} ({self.fault.detail})" if self.fault.detail else self.fault.message

    @property
    def remedy(self) -> str:
        return self.fault.remedy or RULES[self.fault.rule].remedy


class Verdict(NamedTuple):
    """The findings of a whole delivery."""

    files: list[str]
    findings: list[Finding]
    checksums: dict[str, str]
    strict: bool
    notes: list[str]  # of files that were left out, and so not checked

    def fails(self, finding: Finding) -> bool:
        return self.strict or finding.severity == "error"

    @property
    def ok(self) -> bool:
        return not any(map(self.fails, self.findings))
