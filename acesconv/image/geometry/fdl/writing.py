"""Writes a framed plate's own FDL, in which a vendor finds its frame lines."""

import json
import math
import re
import uuid
from fractions import Fraction
from typing import Any

from acesconv.image.geometry.fdl.reading import Area, Intent
from acesconv.image.geometry.fdl.template import FramedCanvas

_CANVAS_ID = "plate"
_LONGEST_ID = 32
_PLACES = 6


def _number(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 else round(float(value), _PLACES)


def _dimensions(width: Fraction | int, height: Fraction | int) -> dict[str, int | float]:
    return {"width": _number(Fraction(width)), "height": _number(Fraction(height))}


def _area(prefix: str, area: Area) -> dict[str, Any]:
    return {
        f"{prefix}dimensions": _dimensions(area.width, area.height),
        f"{prefix}anchor_point": {"x": _number(area.x), "y": _number(area.y)},
    }


def _intent_ids(intents: list[Intent]) -> dict[Intent, str]:
    """An intent keeps its ID, unless the schema forbids one of them."""
    if all(re.fullmatch(f"[A-Za-z0-9_]{{1,{_LONGEST_ID}}}", intent.id) for intent in intents):
        return {intent: intent.id for intent in intents}
    return {intent: str(number) for number, intent in enumerate(intents, 1)}


def _effective(framed: FramedCanvas) -> Area:
    """Returns the fewest whole pixels that hold what shows of the source's effective area."""
    shown = (framed.canvas.effective and framed.shown(framed.canvas.effective)) or framed.picture
    x, y = math.floor(shown.x), math.floor(shown.y)
    right, bottom = math.ceil(shown.x + shown.width), math.ceil(shown.y + shown.height)
    return Area(*map(Fraction, (x, y, right - x, bottom - y)))


def plate_fdl(framed: FramedCanvas, clip_name: str) -> str:
    """Returns an FDL whose one canvas is the plate, with each framing decision of the source as far as it shows."""
    in_order = sorted(framed.canvas.decisions, key=lambda decision: decision is not framed.decision)
    ids = _intent_ids(list(dict.fromkeys(decision.intent for decision in in_order)))
    decisions: dict[Intent, dict[str, Any]] = {}
    for decision in in_order:
        frame = framed.shown(decision.frame)
        if not frame or decision.intent in decisions:
            continue
        intent_id = ids[decision.intent]
        entry = {"label": decision.label, "id": f"{_CANVAS_ID}-{intent_id}", "framing_intent_id": intent_id}
        protection = framed.shown(decision.protection) if decision.protection else None
        decisions[decision.intent] = entry | _area("", frame) | (_area("protection_", protection) if protection else {})

    canvas = {
        "label": framed.template.label,
        "id": _CANVAS_ID,
        "source_canvas_id": _CANVAS_ID,
        "dimensions": _dimensions(*framed.size),
        **_area("effective_", _effective(framed)),
        "anamorphic_squeeze": float(framed.squeeze),
        "framing_decisions": list(decisions.values()),
    }
    content: dict[str, Any] = {"version": {"major": 2, "minor": 0}, "fdl_creator": "acesconv"}
    if decisions:
        content["default_framing_intent"] = ids[next(iter(decisions))]
    content["framing_intents"] = [
        {
            "label": intent.label,
            "id": ids[intent],
            "aspect_ratio": _dimensions(*intent.aspect_ratio),
            "protection": float(intent.protection),
        }
        for intent in decisions
    ]
    content["contexts"] = [{"label": clip_name, "context_creator": "acesconv", "canvases": [canvas]}]
    identifier = uuid.uuid5(uuid.NAMESPACE_OID, json.dumps(content))  # The same plate gets the same bytes.
    return json.dumps({"uuid": str(identifier)} | content, indent=2) + "\n"
