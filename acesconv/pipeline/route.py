"""A request's colour choices, resolved once: its catalogue, its source, its stages and its target."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple

from acesconv.colour.ops import ROUND_TO_EVEN, Affine
from acesconv.errors import RequestError
from acesconv.media.clip import Clip
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.planner import Steps, steps_between
from acesconv.pipeline.stages.contract import PlateNames
from acesconv.pipeline.stages.parsing import BoundStage, StageMaker
from acesconv.pipeline.warnings import rendering_warnings


class Sidecar(NamedTuple):
    """The additions to a route from a file that travels with the frames, such as an AMF."""

    catalogue: Catalogue
    looks: Sequence[BoundStage] = ()  # they come before the user's stages
    names_source: bool = False  # the route's source comes from the sidecar, so it yields to a frame's own tags
    why_aces: str = ""  # why untagged float frames can be taken as ACES2065-1, if they can
    warnings: Sequence[Note] = ()


def _names_in(bound: BoundStage) -> list[str]:
    """Returns a stage's encodings, as the stage spells them."""
    return [name for name in (getattr(bound.stage, "space", None), getattr(bound.stage, "out", None)) if name]


class Route:
    def __init__(
        self, source: str | None, target: str, stages: Sequence[str], settings: Settings, sidecar: Sidecar | None = None
    ) -> None:
        self.sidecar = sidecar or Sidecar(Catalogue(settings))
        self.catalogue = self.sidecar.catalogue
        self.source = self.catalogue.find(source) if source else None
        self.target = self.catalogue.find(target)
        if settings.fast_preview and not self.target.is_display:
            raise RequestError("--fast-preview is for a display. Use it with --to display:…, or drop it.")
        from_display = self.source is not None and self.source.is_display
        if settings.view and not (from_display or self.target.is_display):
            raise RequestError("--view is for a display. Use it with --to or --from display:…, or drop it.")
        self._typed_names = [name for name in (source, target) if name]
        self._makers = [StageMaker(text, self.catalogue) for text in stages]
        self._stages: dict[tuple[str, ...], list[BoundStage]] = {}
        self._of_clip: dict[Clip, Route] = {}
        self.by_own_sidecar: Callable[[Clip], Route] | None = None  # It is set where each clip has a sidecar.

    def for_clip(self, clip: Clip) -> Route:
        """Returns the route with this clip's values for its tokens. A FrameError says which of its files is wrong."""
        if clip not in self._of_clip:
            own = copy.copy(self.by_own_sidecar(clip) if self.by_own_sidecar else self)
            own._makers = [maker.with_tokens_of(clip) for maker in own._makers]
            own._stages = {}
            names = clip.grade_names
            if clip.plate:
                names = PlateNames(names)
                names.plate = clip
            own.stages(names)
            self._of_clip[clip] = own
        return self._of_clip[clip].towards(self.target)

    def towards(self, target: Encoding) -> Route:
        other = copy.copy(self)
        other.target = target
        return other

    def stages(self, clip_names: tuple[str, ...] = ()) -> list[BoundStage]:
        """Returns the sidecar's looks and then the user's stages. A grade may differ from clip to clip."""
        if clip_names not in self._stages:
            own = [maker.for_clip(clip_names) for maker in self._makers]
            self._stages[clip_names] = [*self.sidecar.looks, *own]
        return self._stages[clip_names]

    def unrounded_steps(
        self, source: Encoding, clip_names: tuple[str, ...] = (), last: Sequence[BoundStage] = ()
    ) -> Steps:
        """Plans from a source that may be known only once a frame is open. `last` follows the user's stages."""
        stages = self.stages(clip_names)
        steps = steps_between(source, stages, self.target, self.catalogue.settings, last)
        names = [*self._typed_names, *(name for stage in stages for name in _names_in(stage))]
        steps.warnings += filter(
            None, (self.catalogue.once(self.catalogue.clash, name) for name in dict.fromkeys(names))
        )
        steps.warnings += [*self.sidecar.warnings, *rendering_warnings(source, stages, self.target)]
        return steps

    def steps(self, source: Encoding, clip_names: tuple[str, ...] = (), last: Sequence[BoundStage] = ()) -> Steps:
        """Plans for frames. Codes that fill the top bits of a deeper sample are rounded here, so the rest are 0."""
        steps = self.unrounded_steps(source, clip_names, last)
        if self.target.top_bits:
            to_codes = Affine.uniform((1 << self.target.top_bits) - 1)
            steps.add(f"round to {self.target.top_bits} bits", [to_codes, ROUND_TO_EVEN, to_codes.inverse()])
        if self.target.is_display and self.target.is_display_referred and not all(self.target.signal):
            steps.warnings.append(
                Note(
                    "unknown-signal",
                    f"the config does not show which curve and primaries {self.target.name} has, "
                    "so players may find the "
                    "output untagged. Give its colour space an interop_id, or a name that says so.",
                )
            )
        return steps
