"""Formats the result of `diff` as text, as JSON and as JUnit XML."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from acesconv.diff.comparison import ColourDifference, DiffResult, FrameComparison, SampleDifference
from acesconv.media.clip import Clip
from acesconv.reports.junit import Case, junit_xml


class Remark(NamedTuple):
    """One way in which two frames differ."""

    what: str  # the part of the text that many frames may share
    figures: str = ""
    size: float = 0.0  # ranks the frames that share it
    fails: bool = True

    def __str__(self) -> str:
        return f"{self.what}: {self.figures}" if self.figures else self.what


def _of_colour(difference: ColourDifference, fails: bool) -> Remark:
    what = "colour differs" if difference.layer == "main" else f"the colour of {difference.layer} differs"
    figures = f"mean ΔE {difference.mean:.3g}, worst {difference.worst:.4g} at x={difference.x}, y={difference.y}"
    return Remark(what, figures, difference.worst, fails)


def _of_samples(difference: SampleDifference, fails: bool) -> Remark:
    what = {
        "alpha": f"alpha ({difference.channel}) differs",
        "data": f"the data channel {difference.channel} differs",
        "nonfinite": f"only one side has some NaN or infinite colour in {difference.channel}",
        "stored": f"the stored colour of {difference.channel} differs",
    }[difference.kind]
    count = "1 sample" if difference.samples == 1 else f"{difference.samples} samples"
    extent = f"by up to {difference.worst:.4g}" if math.isfinite(difference.worst) else "not finite"
    return Remark(what, f"{count}, {extent} at x={difference.x}, y={difference.y}", difference.worst, fails)


def remarks_on(comparison: FrameComparison, outcome: DiffResult) -> list[Remark]:
    pair, tolerance = comparison.pair, outcome.tolerance
    if not (pair.a and pair.b):
        return [Remark("only A has it" if pair.a else "only B has it")]
    remarks = [Remark(mismatch) for mismatch in comparison.mismatches]
    if comparison.error:
        return [*remarks, Remark("not compared", comparison.error)]
    remarks += [_of_colour(each, each.worst > tolerance.colour) for each in comparison.colours]
    remarks += [_of_samples(each, not comparison.allows(each, tolerance)) for each in comparison.samples]
    if comparison.unknown_encoding:
        remarks.append(Remark("no ΔE", comparison.unknown_encoding))
    return remarks


class Summary(NamedTuple):
    """A remark that some frames of a sequence share, with the figures of the worst."""

    where: str
    text: str
    fails: bool


def summaries(outcome: DiffResult) -> list[Summary]:
    groups: dict[tuple[Clip, str, bool], list[tuple[FrameComparison, Remark]]] = {}
    for comparison in outcome.comparisons:
        for remark in remarks_on(comparison, outcome):
            groups.setdefault((comparison.pair.clip, remark.what, remark.fails), []).append((comparison, remark))
    found = []
    for (clip, what, fails), group in groups.items():
        worst, remark = max(group, key=lambda each: each[1].size)
        text = str(remark)
        if len(group) > 1 and remark.size:
            text = f"{what}, most in frame {worst.pair.frame.number}: {remark.figures}"
        found.append(Summary(clip.label(comparison.pair.frame for comparison, _ in group), text, fails))
    return found


def headline(outcome: DiffResult) -> str:
    if all(each.identical for each in outcome.comparisons):
        return "Identical"
    if outcome.ok:
        return "Within tolerance"
    differs = any(not outcome.passes(each) and not each.error for each in outcome.comparisons)
    return "Different" if differs else "Not compared"


def counts(outcome: DiffResult) -> dict[str, int]:
    comparisons = outcome.comparisons
    made = [each for each in comparisons if each.was_made]
    identical = sum(each.identical for each in made)
    passed = sum(map(outcome.passes, made))
    return {
        "identical": identical,
        "within tolerance": passed - identical,
        "different": len(made) - passed,
        "only in A": sum(not each.pair.b for each in comparisons),
        "only in B": sum(not each.pair.a for each in comparisons),
        "not compared": sum(bool(each.error) for each in comparisons),
    }


def lines_for_people(outcome: DiffResult) -> Iterator[str]:
    for each in summaries(outcome):
        ending = "" if each.fails else " (within tolerance)"
        yield f"{each.where}: {each.text.removesuffix('.')}{ending}."
    tallies = [f"{name}: {count}" for name, count in counts(outcome).items() if count]
    yield f"{headline(outcome)} (frames: {len(outcome.comparisons)}, {', '.join(tallies)})."


def _frame_json(comparison: FrameComparison, outcome: DiffResult) -> dict[str, Any]:
    pair, worst = comparison.pair, comparison.worst_colour
    return {
        "a": pair.a.label if pair.a else None,
        "b": pair.b.label if pair.b else None,
        "frame": pair.frame.number,
        "ok": outcome.passes(comparison),
        "identical": comparison.identical,
        "max_delta_e": comparison.max_delta_e,
        "mean_delta_e": worst.mean if worst else comparison.max_delta_e,
        "worst": {"layer": worst.layer, "x": worst.x, "y": worst.y} if worst else None,
        "layers": [
            {
                "name": each.layer,
                "mean_delta_e": each.mean,
                "max_delta_e": each.worst,
                "x": each.x,
                "y": each.y,
                "pixels": each.pixels,
            }
            for each in comparison.colours
        ],
        "channels": [
            {
                "name": each.channel,
                "kind": each.kind,
                "samples": each.samples,
                "max_difference": each.worst if math.isfinite(each.worst) else None,
                "x": each.x,
                "y": each.y,
            }
            for each in comparison.samples
        ],
        "mismatches": comparison.mismatches,
        "error": comparison.error or comparison.unknown_encoding,
    }


def as_json(outcome: DiffResult) -> dict[str, Any]:
    return {
        "ok": outcome.ok,
        "frames": [_frame_json(each, outcome) for each in outcome.comparisons],
        "warnings": list(outcome.notes),
        "warning_codes": [note.code for note in outcome.notes],
    }


def as_junit(outcome: DiffResult) -> bytes:
    cases = []
    for comparison in outcome.comparisons:
        remarks = remarks_on(comparison, outcome)
        failing = [str(remark) for remark in remarks if remark.fails]
        others = [str(remark) for remark in remarks if not remark.fails]
        cases.append(Case(comparison.pair.frame.label, failing, others, "difference", failing[0] if failing else ""))
    return junit_xml("acesconv diff", "acesconv.diff", cases)
