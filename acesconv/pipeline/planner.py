"""Turns a source, stages and a target into the operations between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple, cast

from acesconv.colour.matrices import exact
from acesconv.colour.ops import HALF_MAX, ROUND_TO_EVEN, Affine, Function, Op, Triple, optimise
from acesconv.colour.signals import HDR_CURVES
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import FILM_OPTIONS, Settings
from acesconv.pipeline.encodings.densities import CINEON_BASE, names_black_and_white
from acesconv.pipeline.encodings.encoding import ACES, APD, Encoding
from acesconv.pipeline.stages.parsing import BoundStage

_THINNEST_BASE, _DENSEST_BASE = -1.0, 3.0  # beyond these, the numbers are in some other unit
_SAME_PEAK = 1.05


@dataclass
class Steps:
    """The operations from one encoding to another, not yet optimised, with their labels and warnings."""

    ops: list[Op] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    film_options: set[str] = field(default_factory=set)  # those of FILM_OPTIONS that had their say

    def add(self, label: str, ops: Sequence[Op]) -> None:
        if any(isinstance(op, Function) and op.identity.startswith("OpenColorIO") for op in ops):
            label += " (partly through OpenColorIO)"
        self.labels.append(label)
        self.ops.extend(ops)


class _DirectedEdge(NamedTuple):
    """The edge between an encoding and its parent, taken one way."""

    encoding: Encoding
    upwards: bool

    def ops(self) -> list[Op]:
        return list(self.encoding.edge(self.upwards))

    def label(self) -> str:
        assert self.encoding.parent
        child, parent = self.encoding.name, self.encoding.parent.name
        return f"{child} → {parent}" if self.upwards else f"{parent} → {child}"


def _path_between(source: Encoding, target: Encoding) -> list[_DirectedEdge]:
    """Returns the edges up to the nearest common ancestor, and down again."""
    up, down = source.lineage(), target.lineage()
    while up and down and up[-1].name == down[-1].name:
        up.pop()
        down.pop()
    climb = [_DirectedEdge(encoding, upwards=True) for encoding in up]
    descent = [_DirectedEdge(encoding, upwards=False) for encoding in reversed(down)]
    return climb + descent


def edge_ops(source: Encoding, target: Encoding) -> list[Op]:
    """Returns the tree's own operations between two encodings, with no stages and no film base."""
    return [op for edge in _path_between(source, target) for op in edge.ops()]


def _checked_base(base: list[float], of: Encoding, metric: Encoding) -> list[float]:
    if not all(_THINNEST_BASE < density < _DENSEST_BASE for density in base):
        raise RequestError(
            f"--dmin makes a film base of {'APD' if of.name == APD.name else 'density'} "
            f"{','.join(f'{density:.3g}' for density in base)}, which no film has. "
            f"Give it as {metric.name} values; `acesconv measure` prints them."
        )
    return base


class _Film:
    """Makes each edge's operations for the film in hand: for its base, and for its dyes or its silver."""

    def __init__(self, source: Encoding, settings: Settings, steps: Steps) -> None:
        self.settings = settings
        self.steps = steps
        self.is_black_and_white = source.is_black_and_white or names_black_and_white(settings.stock)

    def _dmin(self, metric: Encoding) -> Triple | None:
        self.steps.film_options.add("dmin")
        return self.settings.dmin or (CINEON_BASE if metric.name == "cineon" else None)

    def _converted(self, dmin: Triple, metric: Encoding, end: Encoding) -> list[float]:
        ops = optimise(op for edge in _path_between(metric, end) for op in self.ops(edge, metric))
        return _checked_base(evaluate(ops, dmin).tolist(), end, metric)

    def base(self, metric: Encoding) -> list[float]:
        """Returns Dmin in APD. The user gives it in the metric of the densities."""
        if dmin := self._dmin(metric):
            return self._converted(dmin, metric, APD)
        if metric.name != APD.name:
            raise RequestError(
                f"{metric.name} includes the film base, which ADX and ACES do not. Pass --dmin R,G,B; "
                "`acesconv measure` reads it from clear film."
            )
        self._warn([Note("assumed-dmin", "no --dmin is given, so APD is taken as density above the film base.")])
        return [0.0, 0.0, 0.0]

    def _warn(self, notes: Sequence[Note]) -> None:
        self.steps.warnings += [note for note in notes if note not in self.steps.warnings]

    def ops(self, edge: _DirectedEdge, metric: Encoding) -> list[Op]:
        """Returns an edge's operations, but for the subtraction of the base from APD."""
        film = edge.encoding.film
        if film and self.is_black_and_white:
            self.steps.film_options.update(film.silver_options)
            if names_black_and_white(self.settings.stock):
                self.steps.film_options.add("stock")
            return list(film.silver(edge.upwards))
        ops = edge.ops()
        if edge.encoding.caveat:
            self._warn([edge.encoding.caveat])
        if film:
            self.steps.film_options.update(film.options)
        if film and film.datasheet:
            expected, notes = film.datasheet()
            self._warn(notes)
            # The scan's base is moved to the datasheet's, so a camera's exposure and white balance do not matter.
            if dmin := self._dmin(metric):
                found = self._converted(dmin, metric, edge.encoding)
                shift = [exact(wanted) - exact(density) for wanted, density in zip(expected, found, strict=True)]
                ops.insert(0, Affine.per_channel((1, 1, 1), shift))
        return ops

    def ops_about(self, base: Sequence[float], upwards: bool) -> list[Op]:
        """Returns the operations between APD and the density above this base."""
        subtract = Affine.per_channel((1, 1, 1), [-density for density in base])
        ops = self.ops(_DirectedEdge(APD, upwards), APD)
        return [subtract, *ops] if upwards else [*ops, subtract.inverse()]


def _peak(display: Encoding) -> float:
    """Returns the brightest light that a rendering gives."""
    light = display.as_light()
    assert light
    return float(evaluate([*edge_ops(ACES, display), *edge_ops(light, ACES)], [HALF_MAX] * 3).mean())


def _needs_another_rendering(current: Encoding, end: Encoding) -> bool:
    """Tells whether a known rendering is better undone and replaced than shown as it is."""
    if not current.is_rendered:
        return False
    if not (current.as_light() and end.as_light()):
        return True
    if not end.is_rendered or current.name == end.name:
        return False
    if end.asked_view and not current.name.endswith(f"/{end.asked_view}"):
        return True
    return current.signal.curve in HDR_CURVES and _peak(current) > _peak(end) * _SAME_PEAK


class _Planner:
    """Walks the tree of encodings from a source, and collects the steps that it takes."""

    def __init__(self, source: Encoding, target: Encoding, settings: Settings) -> None:
        self.source = source
        self.settings = settings
        self.current = source
        self.steps = Steps()
        self.film = _Film(source, settings, self.steps)
        self.is_for_display = target.is_display_referred
        self.is_finished = self.is_for_display and source.is_display_referred
        self.undone: Encoding | None = None  # the rendering that was taken off for a stage

    def _without_rendering(self, end: Encoding) -> Encoding:
        """Returns the encoding to convert a finished picture to. Between displays that is colorimetric."""
        current = self.current
        if not end.is_display_referred or _needs_another_rendering(current, end):
            self.is_finished = not current.is_rendered
            if current.is_rendered and not end.is_display_referred:
                self.undone = current
            elif current.is_rendered and not end.is_rendered:
                self.steps.warnings.append(
                    Note(
                        "unknown-signal",
                        f"the config does not show which signal {current.name} is, so its rendering is undone, and "
                        f"highlights clip in {end.name}. Name its signal instead, as in --from rec1886 or --from srgb.",
                    )
                )
            return end
        if not (current.is_rendered or end.is_rendered or end.is_display):
            return end
        light = end.as_light()
        if light is None:
            raise RequestError(
                f"{self.source.name} gives a finished picture, and the config does not show which signal {end.name} "
                "takes. Name that instead, as in --to rec1886 or --to srgb."
            )
        if end.asked_view and end.is_rendered and not current.is_rendered:
            self.steps.warnings.append(
                Note(
                    "rendering-skipped",
                    f"the picture is finished, so the view {end.asked_view} is not applied. "
                    "To render it as scene light, convert it to acescg first.",
                )
            )
        if current.signal.curve in HDR_CURVES and end.signal.curve not in HDR_CURVES:
            self.steps.warnings.append(
                Note(
                    "hdr-clipped",
                    f"{current.name} is HDR, so its light above 100 nits clips in {end.name}. "
                    "With display:NAME as both --from and --to, it is rendered anew.",
                )
            )
        self.current = current.as_light() or current
        if light is not end:
            self.steps.labels.append(f"a finished picture, so not rendered for {end.name}")
        return light

    def go_to(self, end: Encoding, last: Sequence[BoundStage] = ()) -> None:
        """Converts to `end`. The stages in `last` act on light, whether the scene's or a display's."""
        undone = self.undone
        if undone and end.is_display_referred and not self.is_finished and not _needs_another_rendering(undone, end):
            self._convert_to(undone)
            self.is_finished = True
        leads_to = self._without_rendering(end) if self.is_finished else end
        for stage in last:
            self._convert_to(stage.space)
            self.steps.add(f"{stage.label}, in {stage.space.name}", stage.ops)
        self._convert_to(leads_to)
        self.current = end
        self.is_finished |= self.is_for_display and end.is_rendered

    def _convert_to(self, end: Encoding) -> None:
        for edge in _path_between(self.current, end):
            encoding = edge.encoding
            label = edge.label()
            metric = self._film_metric(end, edge.upwards)
            if encoding.name == APD.name:
                base = self.film.base(metric)
                label += f", Dmin {','.join(f'{density:.4f}' for density in base)} in APD"
                ops = self.film.ops_about(base, edge.upwards)
            else:
                ops = self.film.ops(edge, metric)
            if encoding.film and self.film.is_black_and_white:
                label += ", for black-and-white film"
            if encoding.is_display:
                label += f" ({encoding.summary})"
            self.steps.add(label, ops)
        self.current = end

    def _film_metric(self, end: Encoding, upwards: bool) -> Encoding:
        """Returns the encoding that --dmin is given in: the source, or else the film end of this conversion."""
        if self.source.has_film_base:
            return self.source
        return self.current if upwards else end

    def _update_image_state(self, stage: BoundStage) -> None:
        """Tracks the image state. A show LUT finishes a picture, and its inverse makes scene light of one."""
        if self.is_finished and stage.out.is_display_referred:
            self.steps.warnings.append(
                Note(
                    "rendered-twice",
                    f"{stage.label} renders a picture that is finished. If {self.source.name} is a finished one, "
                    "drop it.",
                )
            )
        self.is_finished = self.is_for_display and stage.out.is_display_referred
        self.undone = None

    def _for_this_film(self, stage: BoundStage) -> BoundStage:
        """Completes a stage whose numbers are in APD, since their meaning depends on the film base."""
        ops_for_film = getattr(stage.stage, "ops_for_film", None)
        if ops_for_film is None:
            return stage
        metric = self.source if self.source.has_film_base else APD
        base = self.film.base(metric) if self.source.has_film_base or self.settings.dmin else (0.0, 0.0, 0.0)
        from_apd = reduce(Affine.then, cast(list[Affine], self.film.ops_about(base, upwards=True)))
        return stage._replace(ops=ops_for_film(from_apd))

    def add_stage(self, stage: BoundStage) -> None:
        stage = self._for_this_film(stage)
        # A stage that does nothing is not worth a conversion to its space, which may clamp.
        if stage.ops or stage.out.name != stage.space.name:
            self.go_to(stage.space)
            self.current = stage.out
            if stage.space.is_display_referred != stage.out.is_display_referred:
                self._update_image_state(stage)
        self.steps.add(f"{stage.label}, in {stage.space.name}", stage.ops)
        self.steps.warnings += stage.warnings


def steps_between(
    source: Encoding,
    stages: Sequence[BoundStage],
    target: Encoding,
    settings: Settings,
    last: Sequence[BoundStage] = (),
) -> Steps:
    planner = _Planner(source, target, settings)
    for stage in stages:
        planner.add_stage(stage)
    narrows_adx = source.name == "adx16" and target.name == "adx10" and planner.current is source and not last
    planner.go_to(target, last)
    steps = planner.steps
    if narrows_adx:
        steps.add("ties to even (S-2008-002 Equation 4)", [ROUND_TO_EVEN])
    for option in FILM_OPTIONS:
        if getattr(settings, option) and option not in steps.film_options:
            steps.warnings.append(
                Note("unused-option", f"--{option} has no effect from {source.name} to {target.name}.")
            )
    return steps


def ops_for_additions(source: Encoding, target: Encoding, settings: Settings) -> list[Op]:
    """Takes ACES to the target for what is added to a picture, such as padding. It gets the picture's film base."""
    planner = _Planner(source, target, settings)
    is_base_known = settings.dmin or (source if source.has_film_base else target).name in ("cineon", APD.name)
    if not (target.has_film_base and is_base_known):
        return edge_ops(ACES, target)
    planner.current = ACES
    planner.is_finished = False
    planner.go_to(target)
    return planner.steps.ops
