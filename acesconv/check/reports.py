"""A verdict for people, as JSON, and as JUnit XML."""

import os
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from acesconv.check.profiles import ProfileName
from acesconv.check.rules import MISSING
from acesconv.check.verdict import Finding, Verdict
from acesconv.sequences.numbering import split_name
from acesconv.sequences.patterns import Pattern
from acesconv.sequences.sequence import Sequence
from acesconv.tables.xml import add, serialise


def _placed(finding: Finding) -> Finding:
    """A file that only the manifest knows still belongs to a sequence by its name."""
    if finding.sequence:
        return finding
    folder, name = os.path.split(finding.frame.path)
    parts = split_name(name)
    if not parts:
        return finding
    head, digits, tail = parts
    sequence = Sequence(Pattern(folder, head, tail, len(digits)))
    return Finding(finding.frame._replace(number=int(digits)), sequence, finding.fault)


def _grouped(findings: list[Finding]) -> list[list[Finding]]:
    """Findings go together if they are one fault in one sequence."""
    groups: dict[tuple[str, str, str], list[Finding]] = {}
    for finding in map(_placed, findings):
        where = finding.frame.path
        if finding.sequence and finding.frame.number is not None:
            where = str(finding.sequence.pattern)
        groups.setdefault((where, finding.fault.rule, finding.fault.message), []).append(finding)
    return list(groups.values())


def _line(group: list[Finding]) -> str:
    sequence = group[0].sequence
    example = next((finding for finding in group if finding.fault.detail), group[0])
    where = sequence.label(finding.frame for finding in group) if sequence else example.frame.path
    message = example.message
    if example.fault.rule == MISSING.rule:  # `where` has the whole of each gap
        message = example.fault.message
    elif len({finding.fault.detail for finding in group}) > 1:
        message = f"{example.fault.message} (frame {example.frame.number}: {example.fault.detail})"
    return f"{example.severity}: {where}: {message} [{example.fault.rule}]. {example.remedy}"


def lines_for_people(verdict: Verdict) -> Iterator[str]:
    """One line for a fault, however many frames share it."""
    for group in _grouped(verdict.findings):
        yield _line(group)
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


def as_junit(verdict: Verdict, profile: ProfileName) -> bytes:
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
