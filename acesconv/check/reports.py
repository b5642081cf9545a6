"""A verdict for people, as JSON, and as JUnit XML."""

import os
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from acesconv.check.delivery import Finding, Verdict
from acesconv.sequences.finding import Sequence
from acesconv.sequences.patterns import Pattern, split_name
from acesconv.tables.xml import add, serialise


def _placed(finding: Finding) -> tuple[Finding, Sequence | None]:
    """A file that only the manifest knows still belongs to a sequence by its name."""
    folder, name = os.path.split(finding.frame.path)
    if finding.sequence or not (parts := split_name(name)):
        return finding, finding.sequence
    head, digits, tail = parts
    numbered = finding._replace(frame=finding.frame._replace(number=int(digits)))
    return numbered, Sequence(Pattern(folder, head, tail, len(digits)))


def lines_for_people(verdict: Verdict) -> Iterator[str]:
    """One line for a fault, however many frames share it."""
    groups: dict[tuple[str, str, str], tuple[Sequence | None, list[Finding]]] = {}
    for finding, sequence in map(_placed, verdict.findings):
        where = str(sequence.pattern) if sequence and finding.frame.number is not None else finding.frame.path
        groups.setdefault((where, *finding.fault[:2]), (sequence, []))[1].append(finding)
    for sequence, findings in groups.values():
        first = next((finding for finding in findings if finding.fault.detail), findings[0])
        where = sequence.label(finding.frame for finding in findings) if sequence else first.frame.path
        message = first.message
        if len({finding.fault.detail for finding in findings}) > 1:
            message = f"{first.fault.message} (frame {first.frame.number}: {first.fault.detail})"
        yield f"{first.severity}: {where}: {message} [{first.fault.rule}]. {first.remedy}"
    errors = sum(finding.severity == "error" for finding in verdict.findings)
    counts = f"frames: {len(verdict.files)}, errors: {errors}, warnings: {len(verdict.findings) - errors}"
    yield f"{'Passed' if verdict.ok else 'Failed'} ({counts})."


def as_json(verdict: Verdict) -> dict[str, Any]:
    findings = [
        {
            "file": finding.frame.path,
            "frame": finding.frame.number,
            "rule": finding.fault.rule,
            "severity": finding.severity,
            "message": finding.message,
            "remedy": finding.remedy,
        }
        for finding in verdict.findings
    ]
    return {"ok": verdict.ok, "frames": len(verdict.files), "findings": findings}


def _listed(findings: list[Finding]) -> str:
    return "\n".join(f"{each.severity}: {each.message} [{each.fault.rule}]. {each.remedy}" for each in findings)


def as_junit(verdict: Verdict, profile: str) -> bytes:
    """A test case a file. Warnings are its output, unless they fail it."""
    by_file: dict[str, list[Finding]] = {path: [] for path in verdict.files}
    for finding in verdict.findings:
        by_file.setdefault(finding.frame.path, []).append(finding)
    failures = sum(any(map(verdict.fails, findings)) for findings in by_file.values())
    totals = {"tests": str(len(by_file)), "failures": str(failures), "errors": "0"}
    root = Element("testsuites", totals)
    suite = add(root, "testsuite", None, name=f"acesconv check --profile {profile}", **totals)
    for path, findings in by_file.items():
        case = add(suite, "testcase", classname=f"acesconv.{profile}", name=path)
        if failing := [finding for finding in findings if verdict.fails(finding)]:
            add(case, "failure", _listed(failing), type=failing[0].fault.rule, message=failing[0].message)
        if others := [finding for finding in findings if not verdict.fails(finding)]:
            add(case, "system-out", _listed(others))
    return serialise(root)
