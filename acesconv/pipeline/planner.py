"""Turns a source, stages and a target into the operations between them."""

from collections.abc import Sequence
from typing import NamedTuple

from acesconv.colour.engine import evaluate
from acesconv.colour.ops import ROUND_TO_EVEN, Affine, Op
from acesconv.colour.optimise import optimise
from acesconv.errors import RequestError
from acesconv.pipeline.catalogue import Settings
from acesconv.pipeline.densities import CINEON_BASE
from acesconv.pipeline.encodings import APD, Encoding
from acesconv.pipeline.stages import BoundStage

_PLAUSIBLE_BASE = (-1.0, 3.0)  # beyond this, the numbers are in some other unit


class Step(NamedTuple):
    label: str
    ops: Sequence[Op]


class Plan(NamedTuple):
    steps: list[Step]
    warnings: list[str]

    def ops(self) -> list[Op]:
        """Not yet optimised."""
        return [op for step in self.steps for op in step.ops]


def _edges(source: Encoding, target: Encoding) -> list[tuple[Encoding, bool]]:
    """Up to the nearest common ancestor and down again: each encoding whose edge is used, and whether upwards."""
    up, down = source.lineage(), target.lineage()
    while up and down and up[-1].name == down[-1].name:
        up.pop()
        down.pop()
    return [*((encoding, True) for encoding in up), *((encoding, False) for encoding in reversed(down))]


def _film_base(metric: Encoding, settings: Settings, warnings: list[str]) -> Step:
    """Subtracts Dmin, which the user gives in the metric of the densities, from APD."""
    to_apd = optimise(op for encoding, _ in _edges(metric, APD) for op in encoding.edge(True))
    dmin = settings.dmin or (CINEON_BASE if metric.name == "cineon" else None)
    if dmin is None:
        if metric.name != APD.name:
            raise RequestError(
                f"{metric.name} includes the film base, which ADX and ACES do not. Pass --dmin R,G,B; "
                "`acesconv measure` reads it from clear film."
            )
        warnings.append("no --dmin is given, so APD is taken as density above the film base.")
        dmin = (0.0, 0.0, 0.0)
    base = evaluate(to_apd, dmin).tolist()
    if not all(_PLAUSIBLE_BASE[0] < density < _PLAUSIBLE_BASE[1] for density in base):
        raise RequestError(
            f"--dmin makes a film base of APD {','.join(f'{density:.3g}' for density in base)}, which no film has. "
            f"Give it as {metric.name} values; `acesconv measure` prints them."
        )
    label = f"Dmin {','.join(f'{density:.4f}' for density in base)} in APD"
    return Step(label, [Affine.per_channel((1, 1, 1), (-density for density in base))])


def plan(source: Encoding, stages: Sequence[BoundStage], target: Encoding, settings: Settings) -> Plan:
    result = Plan([], [])
    crossed: set[str] = set()

    def travel(start: Encoding, end: Encoding) -> None:
        for encoding, upwards in _edges(start, end):
            assert encoding.parent
            crossed.add(encoding.name)
            before, after = (encoding, encoding.parent) if upwards else (encoding.parent, encoding)
            label, ops = f"{before.name} → {after.name}", list(encoding.edge(upwards))
            if encoding.name == APD.name:
                metric = source if APD in source.lineage() else start if upwards else end
                base, (subtract,) = _film_base(metric, settings, result.warnings)
                assert isinstance(subtract, Affine)
                label, ops = f"{label}, {base}", [subtract, *ops] if upwards else [*ops, subtract.inverse()]
            result.steps.append(Step(label + (f" ({encoding.summary})" if encoding.is_display else ""), ops))
            result.warnings.extend(filter(None, [encoding.caveat]))

    current = source
    for stage in stages:
        # A stage that does nothing is not worth a trip through its space, which may clamp.
        if stage.ops or stage.out.name != stage.space.name:
            travel(current, stage.space)
            current = stage.out
        result.steps.append(Step(f"{stage.label}, in {stage.space.name}", stage.ops))
    travel(current, target)
    if (source.name, target.name) == ("adx16", "adx10") and current is source:
        result.steps.append(Step("ties to even (S-2008-002 Equation 4)", [ROUND_TO_EVEN]))
    for option, user in (("dmin", APD.name), ("stock", "status-m"), ("scanner", "scanner")):
        if getattr(settings, option) and user not in crossed:
            result.warnings.append(f"--{option} has no effect from {source.name} to {target.name}.")
    return result
