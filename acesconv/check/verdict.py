"""The result of checking a delivery."""

from typing import NamedTuple

from acesconv.check.checked import CheckedFrame, checksums_in
from acesconv.check.hashes import Checksums
from acesconv.check.order import Order
from acesconv.check.profiles import ProfileName
from acesconv.check.rules import RULES, Fault, Severity
from acesconv.sequences.sequence import Sequence, SourceFrame


class Finding(NamedTuple):
    """A fault, and the frame that has it."""

    frame: SourceFrame
    sequence: Sequence | None  # None for a file that only the manifest knows
    fault: Fault
    would_pass: tuple[ProfileName, ...] = ()  # the profiles that would find no error in this file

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

    order: Order
    sequences: list[Sequence]
    checked: dict[str, CheckedFrame]  # by path
    findings: list[Finding]
    notes: list[str]  # of files that were left out, and so not checked

    @property
    def files(self) -> list[str]:
        return list(self.checked)

    @property
    def checksums(self) -> dict[str, Checksums]:
        return checksums_in(self.checked)

    def fails(self, finding: Finding) -> bool:
        return self.order.strict or finding.severity == "error"

    @property
    def ok(self) -> bool:
        return not any(map(self.fails, self.findings))
