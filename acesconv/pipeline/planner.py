"""Turns a source, stages and a target into the operations between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from acesconv.colour.ops import ROUND_TO_EVEN, Affine, Op
from acesconv.colour.optimise import optimise
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.encodings.densities import CINEON_BASE
from acesconv.pipeline.encodings.own import APD, Encoding
from acesconv.pipeline.stages.parsing import BoundStage

_PLAUSIBLE_BASE = (-1.0, 3.0)  # beyond this, the numbers are in some other unit


@dataclass
class Steps:
    """The way from one encoding to another: its operations, not yet optimised, and what to tell the user."""

    ops: list[Op] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, label: str, ops: Sequence[Op]) -> None:
        self.labels.append(label)
        self.ops.extend(ops)


def _edges(source: Encoding, target: Encoding) -> list[tuple[Encoding, bool]]:
    """Up to the nearest common ancestor and down again: each encoding whose edge is used, and whether upwards."""
    up, down = source.lineage(), target.lineage()
    while up and down and up[-1].name == down[-1].name:
        up.pop()
        down.pop()
    return [*((encoding, True) for encoding in up), *((encoding, False) for encoding in reversed(down))]


def edge_ops(source: Encoding, target: Encoding) -> list[Op]:
    """The tree's own operations between two encodings, with no stages and no film base."""
    return [op for encoding, upwards in _edges(source, target) for op in encoding.edge(upwards)]


def _film_base(metric: Encoding, settings: Settings, warnings: list[str]) -> list[float]:
    """Dmin in APD. The user gives it in the metric of the densities."""
    to_apd = optimise(edge_ops(metric, APD))
    dmin = settings.dmin or (CINEON_BASE if metric.name == "cineon" else None)
    if dmin is None:
        if metric.name != APD.name:
            raise RequestError(
                f"{metric.name} includes the film base, which ADX and ACES do not. Pass --dmin R,G,B; "
                "`acesconv measure` reads it from clear film."
            )
        warnings.append("no --dmin is given, so APD is taken as density above the film base.")
        dmin = (0.0, 0.0, 0.0)
    base: list[float] = evaluate(to_apd, dmin).tolist()
    if not all(_PLAUSIBLE_BASE[0] < density < _PLAUSIBLE_BASE[1] for density in base):
        raise RequestError(
            f"--dmin makes a film base of APD {','.join(f'{density:.3g}' for density in base)}, which no film has. "
            f"Give it as {metric.name} values; `acesconv measure` prints them."
        )
    return base


def _film_metric(source: Encoding, start: Encoding, end: Encoding, upwards: bool) -> Encoding:
    """The densities in which --dmin is given: the source's, or else those at the film end of this leg."""
    if APD in source.lineage():
        return source
    return start if upwards else end


def steps_between(source: Encoding, stages: Sequence[BoundStage], target: Encoding, settings: Settings) -> Steps:
    steps = Steps()
    crossed: set[str] = set()

    def travel(start: Encoding, end: Encoding) -> None:
        for encoding, upwards in _edges(start, end):
            assert encoding.parent
            crossed.add(encoding.name)
            before, after = (encoding, encoding.parent) if upwards else (encoding.parent, encoding)
            label = f"{before.name} → {after.name}"
            ops = list(encoding.edge(upwards))
            if encoding.name == APD.name:
                base = _film_base(_film_metric(source, start, end, upwards), settings, steps.warnings)
                label += f", Dmin {','.join(f'{density:.4f}' for density in base)} in APD"
                subtract = Affine.per_channel((1, 1, 1), [-density for density in base])
                ops = [subtract, *ops] if upwards else [*ops, subtract.inverse()]
            if encoding.is_display:
                label += f" ({encoding.summary})"
            steps.add(label, ops)
            if encoding.caveat:
                steps.warnings.append(encoding.caveat)

    current = source
    for stage in stages:
        # A stage that does nothing is not worth a trip through its space, which may clamp.
        if stage.ops or stage.out.name != stage.space.name:
            travel(current, stage.space)
            current = stage.out
        steps.add(f"{stage.label}, in {stage.space.name}", stage.ops)
    travel(current, target)
    if (source.name, target.name) == ("adx16", "adx10") and current is source:
        steps.add("ties to even (S-2008-002 Equation 4)", [ROUND_TO_EVEN])
    for option, user in (("dmin", APD.name), ("stock", "status-m"), ("scanner", "scanner")):
        if getattr(settings, option) and user not in crossed:
            steps.warnings.append(f"--{option} has no effect from {source.name} to {target.name}.")
    return steps
