"""Warns of requests that are valid but seldom meant, in which a picture is never rendered or is rendered twice."""

from collections.abc import Sequence

from acesconv.colour.primaries import MID_GREY
from acesconv.engine.program import evaluate
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import ACES, Encoding
from acesconv.pipeline.planner import edge_ops
from acesconv.pipeline.stages.parsing import BoundStage


def _renders(stage: BoundStage) -> bool:
    return stage.out.kind == "video" and stage.space.kind != "video"


def seems_to_render(stage: BoundStage) -> bool:
    """Tells whether a LUT assumed to give scene light looks like a rendering, with black near 0 and a shoulder."""
    if stage.space.kind not in ("log", "linear") or not getattr(stage.stage, "out_is_assumed", False):
        return False
    greys = [(light, light, light) for light in (0.0, MID_GREY, MID_GREY * 2**4, MID_GREY * 2**6)]
    codes = evaluate(edge_ops(ACES, stage.space), greys)
    to_unit = stage.space.from_unit().inverse()
    _, _, log_bright, _ = evaluate([to_unit], codes).mean(axis=1)
    black, grey, bright, brighter = evaluate([*stage.ops, to_unit], codes).mean(axis=1)
    has_shoulder = 0.8 < bright <= brighter <= 1.01 and brighter - bright < 0.15
    if not (black < 0.08 and has_shoulder):
        return False
    if stage.space.kind == "log":
        return bool(bright > log_bright + 0.1)
    # A linear look whose table ends at 1 has a shoulder too, but a flat one.
    return bool(grey > 0.3 and brighter > bright + 0.001)


def _display_like(target: Encoding) -> str:
    if target.name.endswith(" - Display") and not target.name.startswith("sRGB"):
        return f'"display:{target.name}"'
    return "display:rec709" if "g24_rec709" in target.interop_id else "display:srgb"


def _rendered_twice(source: Encoding, stages: Sequence[BoundStage], target: Encoding) -> list[Note]:
    """Warns of LUTs that render without saying so. The planner handles those that are known to."""
    warnings = []
    is_finished = source.is_display_referred or any(map(_renders, stages))
    for stage in stages:
        is_lut = hasattr(stage.stage, "out_is_assumed")
        if is_lut and stage.out.is_display_referred and not (is_finished or stage.out.is_rendered):
            warnings.append(
                Note(
                    "rendered-twice",
                    f"{stage.label} gives video, which {target.name} renders a second time. "
                    f'If it is a show LUT, use --to "{stage.out.name}".',
                )
            )
        elif is_lut and _renders(stage) and target.is_rendered and not stage.out.is_rendered:
            warnings.append(
                Note(
                    "rendering-skipped",
                    f"{stage.label} gives a finished picture, so the rendering of {target.name} is not applied. "
                    f'--to "{stage.out.name}" says that this is meant.',
                )
            )
        elif seems_to_render(stage):
            warnings.append(
                Note(
                    "rendered-twice",
                    f"{stage.label} seems to give video, which {target.name} renders a second time. "
                    f'If it is a show LUT, use out=rec1886 and --to rec1886; if not, say out="{stage.out.name}".',
                )
            )
    return warnings


def rendering_warnings(source: Encoding, stages: Sequence[BoundStage], target: Encoding) -> list[Note]:
    if target.is_display:
        return _rendered_twice(source, stages, target)
    if target.kind != "video" or target.is_rendered or source.kind == "video" or any(map(_renders, stages)):
        return []
    if show_lut := next(filter(seems_to_render, stages), None):
        return [
            Note(
                "rendered-twice",
                f"{show_lut.label} seems to give video, which is then encoded as {target.name} a second time. "
                f'If it is a show LUT, say out="{target.name}"; if not, out="{show_lut.out.name}".',
            )
        ]
    return [
        Note(
            "no-tone-mapping",
            f"{target.name} is only a transfer curve, with no tone mapping, so highlights clip. "
            f"To view scene light, use --to {_display_like(target)}.",
        )
    ]
