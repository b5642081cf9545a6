"""Turns a source, stages and a target into the operations between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from acesconv.colour.ops import HALF_MAX, ROUND_TO_EVEN, Affine, Function, Op, optimise
from acesconv.colour.signals import HDR_CURVES
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.encodings.densities import CINEON_BASE
from acesconv.pipeline.encodings.encoding import ACES, APD, Encoding
from acesconv.pipeline.stages.parsing import BoundStage

_THINNEST_BASE, _DENSEST_BASE = -1.0, 3.0  # beyond these, the numbers are in some other unit
_SAME_PEAK = 1.05


@dataclass
class Steps:
    """The way from one encoding to another: its operations, not yet optimised, and what to tell the user."""

    ops: list[Op] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, label: str, ops: Sequence[Op]) -> None:
        if any(isinstance(op, Function) and op.identity.startswith("OpenColorIO") for op in ops):
            label += " (partly through OpenColorIO)"
        self.labels.append(label)
        self.ops.extend(ops)


class _Crossing(NamedTuple):
    """The edge between an encoding and its parent, taken one way."""

    encoding: Encoding
    upwards: bool

    def ops(self) -> list[Op]:
        return list(self.encoding.edge(self.upwards))

    def label(self) -> str:
        assert self.encoding.parent
        child, parent = self.encoding.name, self.encoding.parent.name
        return f"{child} → {parent}" if self.upwards else f"{parent} → {child}"


def _crossings(source: Encoding, target: Encoding) -> list[_Crossing]:
    """Up to the nearest common ancestor, and down again."""
    up, down = source.lineage(), target.lineage()
    while up and down and up[-1].name == down[-1].name:
        up.pop()
        down.pop()
    climb = [_Crossing(encoding, upwards=True) for encoding in up]
    descent = [_Crossing(encoding, upwards=False) for encoding in reversed(down)]
    return climb + descent


def edge_ops(source: Encoding, target: Encoding) -> list[Op]:
    """The tree's own operations between two encodings, with no stages and no film base."""
    return [op for crossing in _crossings(source, target) for op in crossing.ops()]


def _film_base(metric: Encoding, settings: Settings, warnings: list[str]) -> list[float]:
    """Dmin in APD. The user gives it in the metric of the densities."""
    to_apd = optimise(edge_ops(metric, APD))
    dmin = settings.dmin
    if dmin is None and metric.name == "cineon":
        dmin = CINEON_BASE
    if dmin is None:
        if metric.name != APD.name:
            raise RequestError(
                f"{metric.name} includes the film base, which ADX and ACES do not. Pass --dmin R,G,B; "
                "`acesconv measure` reads it from clear film."
            )
        warnings.append("no --dmin is given, so APD is taken as density above the film base.")
        dmin = (0.0, 0.0, 0.0)
    base: list[float] = evaluate(to_apd, dmin).tolist()
    if not all(_THINNEST_BASE < density < _DENSEST_BASE for density in base):
        raise RequestError(
            f"--dmin makes a film base of APD {','.join(f'{density:.3g}' for density in base)}, which no film has. "
            f"Give it as {metric.name} values; `acesconv measure` prints them."
        )
    return base


def _peak(display: Encoding) -> float:
    """The brightest light that a rendering gives."""
    light = display.as_light()
    assert light
    return float(evaluate([*edge_ops(ACES, display), *edge_ops(light, ACES)], [HALF_MAX] * 3).mean())


def _needs_another_rendering(here: Encoding, end: Encoding) -> bool:
    """Whether a known rendering is better undone and replaced than shown as it is."""
    if not here.is_rendered:
        return False
    if not (here.as_light() and end.as_light()):
        return True
    if not end.is_rendered or here.name == end.name:
        return False
    if end.asked_view and not here.name.endswith(f"/{end.asked_view}"):
        return True
    return here.signal.curve in HDR_CURVES and _peak(here) > _peak(end) * _SAME_PEAK


class _Journey:
    """Walks the tree from a source, and keeps the steps that it takes."""

    def __init__(self, source: Encoding, target: Encoding, settings: Settings) -> None:
        self.source = source
        self.settings = settings
        self.here = source
        self.steps = Steps()
        self.crossed: set[str] = set()
        self.is_for_display = target.is_display_referred
        self.is_finished = self.is_for_display and source.is_display_referred
        self.undone: Encoding | None = None  # the rendering that was taken off for a stage

    def _without_rendering(self, end: Encoding) -> Encoding:
        """Where the way of a finished picture leads. From one display to another it is colorimetric."""
        here = self.here
        if not end.is_display_referred or _needs_another_rendering(here, end):
            self.is_finished = not here.is_rendered
            if here.is_rendered and not end.is_display_referred:
                self.undone = here
            elif here.is_rendered and not end.is_rendered:
                self.steps.warnings.append(
                    f"the config does not show which signal {here.name} is, so its rendering is undone, and "
                    f"highlights clip in {end.name}. Name its signal instead, as in --from rec1886 or --from srgb."
                )
            return end
        if not (here.is_rendered or end.is_rendered or end.is_display):
            return end
        light = end.as_light()
        if light is None:
            raise RequestError(
                f"{self.source.name} gives a finished picture, and the config does not show which signal {end.name} "
                "takes. Name that instead, as in --to rec1886 or --to srgb."
            )
        if end.asked_view and end.is_rendered and not here.is_rendered:
            self.steps.warnings.append(
                f"the picture is finished, so the view {end.asked_view} is not applied. "
                "To render it as scene light, convert it to acescg first."
            )
        if here.signal.curve in HDR_CURVES and end.signal.curve not in HDR_CURVES:
            self.steps.warnings.append(
                f"{here.name} is HDR, so its light above 100 nits clips in {end.name}. "
                "With display:NAME as both --from and --to, it is rendered anew."
            )
        self.here = here.as_light() or here
        if light is not end:
            self.steps.labels.append(f"a finished picture, so not rendered for {end.name}")
        return light

    def go_to(self, end: Encoding, last: Sequence[BoundStage] = ()) -> None:
        """`last` act on light, whether the scene's or a display's."""
        undone = self.undone
        if undone and end.is_display_referred and not self.is_finished and not _needs_another_rendering(undone, end):
            self._cross_to(undone)
            self.is_finished = True
        leads_to = self._without_rendering(end) if self.is_finished else end
        for stage in last:
            self._cross_to(stage.space)
            self.steps.add(f"{stage.label}, in {stage.space.name}", stage.ops)
        self._cross_to(leads_to)
        self.here = end
        self.is_finished |= self.is_for_display and end.is_rendered

    def _cross_to(self, end: Encoding) -> None:
        for crossing in _crossings(self.here, end):
            encoding = crossing.encoding
            self.crossed.add(encoding.name)
            label = crossing.label()
            ops = crossing.ops()
            if encoding.name == APD.name:
                base = _film_base(self._film_metric(end, crossing.upwards), self.settings, self.steps.warnings)
                label += f", Dmin {','.join(f'{density:.4f}' for density in base)} in APD"
                subtract = Affine.per_channel((1, 1, 1), [-density for density in base])
                ops = [subtract, *ops] if crossing.upwards else [*ops, subtract.inverse()]
            if encoding.is_display:
                label += f" ({encoding.summary})"
            self.steps.add(label, ops)
            if encoding.caveat:
                self.steps.warnings.append(encoding.caveat)
        self.here = end

    def _film_metric(self, end: Encoding, upwards: bool) -> Encoding:
        """The densities in which --dmin is given: the source's, or else those at the film end of this leg."""
        if APD in self.source.lineage():
            return self.source
        return self.here if upwards else end

    def _after_a_change_of_state(self, stage: BoundStage) -> None:
        """A show LUT finishes a picture, and its inverse makes scene light of one."""
        if self.is_finished and stage.out.is_display_referred:
            self.steps.warnings.append(
                f"{stage.label} renders a picture that is finished. If {self.source.name} is a finished one, drop it."
            )
        self.is_finished = self.is_for_display and stage.out.is_display_referred
        self.undone = None

    def run(self, stage: BoundStage) -> None:
        # A stage that does nothing is not worth a trip through its space, which may clamp.
        if stage.ops or stage.out.name != stage.space.name:
            self.go_to(stage.space)
            self.here = stage.out
            if stage.space.is_display_referred != stage.out.is_display_referred:
                self._after_a_change_of_state(stage)
        self.steps.add(f"{stage.label}, in {stage.space.name}", stage.ops)
        self.steps.warnings += stage.warnings


def steps_between(
    source: Encoding,
    stages: Sequence[BoundStage],
    target: Encoding,
    settings: Settings,
    last: Sequence[BoundStage] = (),
) -> Steps:
    journey = _Journey(source, target, settings)
    for stage in stages:
        journey.run(stage)
    narrows_adx = source.name == "adx16" and target.name == "adx10" and journey.here is source and not last
    journey.go_to(target, last)
    steps = journey.steps
    if narrows_adx:
        steps.add("ties to even (S-2008-002 Equation 4)", [ROUND_TO_EVEN])
    for option, user in (("dmin", APD.name), ("stock", "status-m"), ("scanner", "scanner")):
        if getattr(settings, option) and user not in journey.crossed:
            steps.warnings.append(f"--{option} has no effect from {source.name} to {target.name}.")
    return steps
