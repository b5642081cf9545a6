"""Formats the verdict of `check` as text, as JSON and as JUnit XML."""

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

from acesconv.check.order import ProfileName
from acesconv.check.rules import MISSING, Severity
from acesconv.check.verdict import Finding, Verdict
from acesconv.media.finding import clip_of
from acesconv.media.numbering import Pattern, split_name
from acesconv.reports.junit import Case, junit_xml


def _with_clip(finding: Finding) -> Finding:
    """Gives a file that only the manifest knows the sequence that its name implies."""
    if finding.clip:
        return finding
    folder, name = os.path.split(finding.frame.label)
    parts = split_name(name)
    if not parts:
        return finding
    head, digits, tail = parts
    clip = clip_of(Pattern(folder, head, tail, len(digits)))
    return finding._replace(frame=finding.frame._replace(number=int(digits)), clip=clip)


def _grouped(findings: list[Finding]) -> list[list[Finding]]:
    """Groups the findings that are one fault in one sequence."""
    groups: dict[tuple[str, str, str], list[Finding]] = {}
    for finding in map(_with_clip, findings):
        where = finding.frame.label
        if finding.clip and finding.frame.number is not None:
            where = str(finding.clip)
        groups.setdefault((where, finding.fault.rule, finding.fault.message), []).append(finding)
    return list(groups.values())


class FindingGroup(NamedTuple):
    """One fault, however many frames of a sequence share it."""

    rule: str
    severity: Severity
    where: str
    message: str
    remedy: str
    frames: int
    would_pass: tuple[ProfileName, ...]  # the profiles that all of those frames would pass


def _summarise(group: list[Finding]) -> FindingGroup:
    clip = group[0].clip
    example = next((finding for finding in group if finding.fault.detail), group[0])
    where = clip.label(finding.frame for finding in group) if clip else example.frame.label
    message = example.message
    if example.fault.rule == MISSING.rule:  # `where` has the whole of each gap
        message = example.fault.message
    elif len({finding.fault.detail for finding in group}) > 1:
        message = f"{example.fault.message} (frame {example.frame.number}: {example.fault.detail})"
    frames = sum(finding.frame.frames for finding in group)
    would_pass = tuple(name for name in example.would_pass if all(name in each.would_pass for each in group))
    return FindingGroup(example.fault.rule, example.severity, where, message, example.remedy, frames, would_pass)


def finding_groups(verdict: Verdict) -> list[FindingGroup]:
    return [_summarise(group) for group in _grouped(verdict.findings)]


def advice(would_pass: tuple[ProfileName, ...]) -> str:
    return f"It would pass --profile {' or '.join(would_pass)}." if would_pass else ""


def lines_for_people(verdict: Verdict) -> Iterator[str]:
    """Yields a line for each fault, however many frames share it, and names any profile that they would pass."""
    found = finding_groups(verdict)
    last_errors = {each.where: each for each in found if each.severity == "error"}
    for each in found:
        line = f"{each.severity}: {each.where}: {each.message} [{each.rule}]. {each.remedy}"
        if each.would_pass and last_errors.get(each.where) is each:
            line += f" {advice(each.would_pass)}"
        yield line
    if verdict.history:
        yield verdict.history
    errors = sum(finding.severity == "error" for finding in verdict.findings)
    counts = f"frames: {len(verdict.files)}, errors: {errors}, warnings: {len(verdict.findings) - errors}"
    yield f"{'Passed' if verdict.ok else 'Failed'} ({counts})."


def as_json(verdict: Verdict) -> dict[str, Any]:
    findings = [
        {
            "file": finding.frame.label,
            "frame": finding.frame.number,
            "rule": finding.fault.rule,
            "severity": finding.severity,
            "message": finding.message,
            "remedy": finding.remedy,
            "would_pass": list(finding.would_pass),
        }
        for finding in verdict.findings
    ]
    return {
        "ok": verdict.ok,
        "frames": len(verdict.files),
        "findings": findings,
        "warnings": verdict.notes,
        "warning_codes": [note.code for note in verdict.notes],
    }


def _listed(findings: list[Finding]) -> list[str]:
    return [f"{each.severity}: {each.message} [{each.fault.rule}]. {each.remedy}" for each in findings]


def _case(path: str, findings: list[Finding], verdict: Verdict) -> Case:
    failing = [finding for finding in findings if verdict.fails(finding)]
    others = _listed([finding for finding in findings if not verdict.fails(finding)])
    if not failing:
        return Case(path, [], others, "", "")
    first = failing[0]
    failures = _listed(failing)
    if first.would_pass:
        failures.append(advice(first.would_pass))
    return Case(path, failures, others, first.fault.rule, first.message)


def as_junit(verdict: Verdict) -> bytes:
    """Writes a test case for each file. Warnings are its output, unless they fail it."""
    by_file: dict[str, list[Finding]] = {path: [] for path in verdict.files}
    for finding in verdict.findings:
        by_file.setdefault(finding.frame.label, []).append(finding)
    cases = [_case(path, findings, verdict) for path, findings in by_file.items()]
    profile = verdict.order.profile.name
    return junit_xml(f"acesconv check --profile {profile}", f"acesconv.{profile}", cases)
