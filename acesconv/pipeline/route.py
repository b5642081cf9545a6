"""A request's colour choices, resolved once: its catalogue, its stages, its target and its AMF."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import TYPE_CHECKING

from acesconv.errors import RequestError
from acesconv.pipeline.catalogue import Catalogue, Settings
from acesconv.pipeline.contract import StageContext
from acesconv.pipeline.encodings import Encoding
from acesconv.pipeline.planner import Plan, plan
from acesconv.pipeline.stages import BoundStage, parse_stage

if TYPE_CHECKING:
    from acesconv.pipeline.amf_input import AmfInput


class Route:
    def __init__(
        self, source: str | None, target: str, stages: Sequence[str], settings: Settings, amf: str | None = None
    ) -> None:
        self.amf: AmfInput | None = None
        self.source_reason = "as asked" if source else "as the AMF's input transform asks"
        if amf:
            from acesconv.pipeline.amf_input import AmfInput

            self.amf = AmfInput(amf, source, target, settings)
            self.catalogue, source, target = self.amf.catalogue, self.amf.source, self.amf.target
        else:
            self.catalogue = Catalogue(settings)
        self.source = self.catalogue.find(source) if source else None
        self.target = self.catalogue.find(target)
        if settings.fast_preview and not self.target.is_display:
            raise RequestError("--fast-preview is for a display. Use it with --to display:…, or drop it.")
        if settings.view and not (self.target.is_display or (self.source and self.source.is_display)):
            raise RequestError("--view is for a display. Use it with --to or --from display:…, or drop it.")
        self._texts = stages
        self._stages: dict[tuple[str, ...], list[BoundStage]] = {}

    def towards(self, target: Encoding) -> Route:
        other = copy.copy(self)
        other.target = target
        return other

    def stages(self, clip_names: tuple[str, ...] = ()) -> list[BoundStage]:
        """The AMF's looks, then the user's stages. A grade may differ from clip to clip."""
        if clip_names not in self._stages:
            context = StageContext(clip_names, self.catalogue)
            looks = self.amf.looks if self.amf else []
            self._stages[clip_names] = [*looks, *(parse_stage(text, context) for text in self._texts)]
        return self._stages[clip_names]

    def plan(self, source: Encoding, clip_names: tuple[str, ...] = (), last: Sequence[BoundStage] = ()) -> Plan:
        return plan(source, [*self.stages(clip_names), *last], self.target, self.catalogue.settings)
