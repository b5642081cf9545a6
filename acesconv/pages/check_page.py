"""`check --html`: the verdict, the findings by rule, and each sequence."""

from acesconv.check.order import Order
from acesconv.check.reports import Complaint, advice, complaints
from acesconv.check.rules import RULES
from acesconv.check.verdict import Finding, Verdict
from acesconv.pages.markup import (
    Html,
    Tone,
    as_many_as_fit,
    counted,
    document,
    facts,
    joined,
    listing,
    notes_section,
    tag,
    title_row,
)
from acesconv.pages.sequence_card import SequenceCard
from acesconv.pages.titles import title_of
from acesconv.sequences.sequence import Sequence

# With the rest, which is small, these keep any page under 5 MB.
_BYTES_OF_FINDINGS = 600_000
_BYTES_OF_SEQUENCES = 3_500_000
_BYTES_OF_OTHER_SEQUENCES = 400_000
_THUMBNAILS_IN_A_ROW = 6
_THUMBNAILS_IN_A_PAGE = 360
_URGENCY: list[Tone] = ["error", "warning", "jump", "passed"]
_METHOD = (
    "Thumbnails are rendered for an sRGB screen from each frame's own encoding. Brightness is a frame's mean "
    "luminance. A flash or a dropout is only pointed out, and does not change the verdict."
)


def _terms(order: Order) -> dict[str, str]:
    terms = {
        "Profile": order.profile.name,
        "Frames": order.frames,
        "Size": "×".join(map(str, order.size or ())),
        "Encoding": order.encoding.name if order.encoding else None,
        "Bits": order.bits,
        "Compression": " or ".join(order.compressions),
        "Frame rate": f"{order.rate:.5g}" if order.rate else None,
        "Names": order.name.text if order.name else None,
        "Rules left out": ", ".join(order.ignored),
        "Warnings": "count as errors" if order.strict else None,
    }
    return {name: value for name, value in terms.items() if value}


def _summary(verdict: Verdict, cards: list[SequenceCard]) -> str:
    failed = sum(card.tone == "error" for card in cards)
    if failed and len(cards) > 1:
        summary = f"Faults were found in {failed:,} of {len(cards):,} sequences."
    elif not verdict.ok:
        summary = "The delivery has faults."
    elif verdict.findings:
        summary = "No errors were found, but there are warnings."
    else:
        summary = "Every check was passed."
    if jumps := sum(card.jump_count for card in cards):
        summary += f" The brightness jumps in {counted(jumps, 'frame')}."
    return summary


def _header(verdict: Verdict, sources: tuple[str, ...], cards: list[SequenceCard]) -> Html:
    errors = sum(finding.severity == "error" for finding in verdict.findings)
    totals = {
        "Sequences": len(cards),
        "Frames checked": len(verdict.checked),
        "Errors": errors,
        "Warnings": len(verdict.findings) - errors,
    }
    return tag(
        "header",
        tag("p", "Delivery check of ", tag("code", " ".join(sources)), kind="soft"),
        tag("h1", "Passed" if verdict.ok else "Failed"),
        tag("p", _summary(verdict, cards), kind="lead"),
        facts({name: f"{count:,}" for name, count in totals.items()}, kind="totals"),
        facts(_terms(verdict.order)),
        kind="passed" if verdict.ok else "error",
    )


def _with_code(text: str) -> list[str]:
    """Remedies quote commands between backticks."""
    return [tag("code", piece) if index % 2 else piece for index, piece in enumerate(text.split("`"))]


def _complaint(complaint: Complaint) -> Html:
    remedy = "" if complaint.remedy == RULES[complaint.rule].remedy else complaint.remedy
    besides = tag("span", *_with_code(f" {remedy} {advice(complaint.would_pass)}"), kind="soft")
    return joined([tag("code", complaint.where), f": {complaint.message}.", besides])


def _rule(name: str, found: list[Complaint], most_bytes: int) -> Html:
    rule = RULES[name]
    title = f"{title_of(name)}: {counted(sum(each.frames for each in found), 'frame')}"
    remedy = rule.remedy if any(each.remedy == rule.remedy for each in found) else ""
    return tag(
        "section",
        title_row(title, rule.severity, rule.severity.capitalize()),
        tag("p", *_with_code(f"{remedy} `[{name}]`"), kind="soft"),
        listing(map(_complaint, found), len(found), most_bytes),
        kind="rule",
    )


def _findings(verdict: Verdict) -> list[Html]:
    by_rule: dict[str, list[Complaint]] = {}
    for complaint in sorted(complaints(verdict), key=lambda each: each.severity != "error"):
        by_rule.setdefault(complaint.rule, []).append(complaint)
    if not by_rule:
        return []
    # Past a few dozen lines a rule would bury the next one.
    share = min(_BYTES_OF_FINDINGS // len(by_rule), 12_000)
    return [tag("h2", "Findings"), *(_rule(name, found, share) for name, found in by_rule.items())]


def _sequences(cards: list[SequenceCard]) -> list[Html]:
    """Those that need attention come first, and so are the last to go without pictures."""
    cards = sorted(cards, key=lambda card: _URGENCY.index(card.tone))
    rows = 2 if len(cards) * 2 * _THUMBNAILS_IN_A_ROW <= _THUMBNAILS_IN_A_PAGE else 1
    pictured = as_many_as_fit((card.html(rows * _THUMBNAILS_IN_A_ROW) for card in cards), _BYTES_OF_SEQUENCES)
    parts = [tag("h2", "Sequences"), *pictured]
    if others := cards[len(pictured) :]:
        lines = listing((card.line() for card in others), len(others), _BYTES_OF_OTHER_SEQUENCES, "")
        parts += [tag("h2", f"{counted(len(others), 'more sequence')}, without pictures"), tag("section", lines)]
    return parts


def check_page(verdict: Verdict, sources: tuple[str, ...]) -> bytes:
    findings: dict[Sequence | None, list[Finding]] = {}
    by_path = {frame.path: each for each in verdict.sequences for frame in each.frames}
    for finding in verdict.findings:
        findings.setdefault(finding.sequence or by_path.get(finding.frame.path), []).append(finding)
    cards = [SequenceCard(sequence, findings.get(sequence, []), verdict) for sequence in verdict.sequences]
    body = [_header(verdict, sources, cards), *_findings(verdict), *_sequences(cards), *notes_section(verdict.notes)]
    return document(f"{'Passed' if verdict.ok else 'Failed'}: {' '.join(sources)}", body, _METHOD)
