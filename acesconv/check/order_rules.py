"""The rules that hold a frame to what was ordered, whatever the profile."""

import math
import shlex
from collections.abc import Iterator

from acesconv.check.order import Order
from acesconv.check.outline import Outline, format_label
from acesconv.check.rules import Fault
from acesconv.check.tagging import Tagging
from acesconv.formats.depths import code_bits, depth_label
from acesconv.formats.exr.header import ExrHeader, compression_of
from acesconv.frames.codes import is_bare_density
from acesconv.frames.compression import is_written
from acesconv.frames.hints import of_display_id
from acesconv.frames.tags import attributes_of
from acesconv.pipeline.encodings.own import Encoding

_RATE_TOLERANCE = 3e-4  # 23.98 is 23.976, and 24 is not
_FORMATS_WITH_A_RATE = ("exr", "dpx")


def _size_faults(outline: Outline, size: tuple[int, int]) -> Iterator[Fault]:
    display = outline.part.display
    if display.size != size:
        width, height = size
        yield Fault("ordered-size", f"it is {display.width}x{display.height}, not {width}x{height}")


def _depth_faults(outline: Outline, bits: str) -> Iterator[Fault]:
    wanted = "float" if bits == "32" else bits
    if wanted == "16" and outline.frame.format == "exr":  # which has no 16-bit integers
        wanted = "half"
    parts = outline.frame.parts
    depths = {parts[layer.part].channels[name] for layer in outline.layers for name in layer.colour}
    others = sorted(depth for depth in depths or {outline.depth} if depth != wanted)
    if others:
        ordered = f"{wanted}-bit" if wanted.isdecimal() else wanted
        yield Fault("ordered-bits", f"it is {' and '.join(map(depth_label, others))}, not {ordered}")


def _compression_faults(outline: Outline, header: ExrHeader | None, wanted: tuple[str, ...]) -> Iterator[Fault]:
    if header:
        found = {compression_of(part).name for part in header.parts}
    else:
        found = {"zip" if outline.frame.format == "png" else outline.frame.compression}
    if others := sorted(found.difference(wanted)):
        message = f"its compression is {' and '.join(others)}, not {' or '.join(wanted)}"
        remedy = "Render it again, in a format that has that compression."
        # Every PNG counts as zip, and every JPEG as jpeg.
        usable = [name for name in wanted if is_written("exr" if header else "tiff", name)]
        if usable and outline.frame.format in ("exr", "tiff"):
            remedy = f"Rewrite it with `acesconv convert --compression {usable[0]}`."
        yield Fault("ordered-compression", message, remedy=remedy)


def _rate_faults(outline: Outline, rate: float) -> Iterator[Fault]:
    remedy = f"If only the header is wrong, rewrite it with `acesconv convert --fps {rate:.5g}`."
    if outline.rate:
        if not math.isclose(outline.rate, rate, rel_tol=_RATE_TOLERANCE):
            yield Fault("ordered-fps", f"its frame rate is {outline.rate:.5g}, not {rate:.5g}", remedy=remedy)
    elif outline.frame.format in _FORMATS_WITH_A_RATE:
        yield Fault("ordered-fps", f"its header has no frame rate, where {rate:.5g} was ordered", remedy=remedy)
    else:
        message = f"a frame rate of {rate:.5g} cannot be confirmed: this {format_label(outline.frame.format)} has none"
        yield Fault("unconfirmed", message, remedy="State the rate in the delivery's paperwork.")


def order_faults(outline: Outline, header: ExrHeader | None, order: Order) -> Iterator[Fault]:
    if order.size:
        yield from _size_faults(outline, order.size)
    if order.bits:
        yield from _depth_faults(outline, order.bits)
    if order.compressions:
        yield from _compression_faults(outline, header, order.compressions)
    if order.rate:
        yield from _rate_faults(outline, order.rate)


def name_faults(path: str, order: Order) -> Iterator[Fault]:
    if order.name and not order.name.matches(path):
        yield Fault("ordered-name", f"its name does not follow {order.name.text}")


def _depth_rules_out(outline: Outline, wanted: Encoding) -> bool:
    bits = code_bits(outline.depth)
    if wanted.bits:
        return bits != wanted.bits
    return bits > 0 and is_bare_density(wanted)


def encoding_faults(outline: Outline, tagging: Tagging, wanted: Encoding) -> Iterator[Fault]:
    """Only tags can tell an encoding, so a frame that has none is neither passed in silence nor failed."""
    display = of_display_id(attributes_of(outline.frame, outline.part_index))
    hints = [display, *tagging.hints] if display else tagging.hints
    named = [each for each in tagging.evidence if each.encoding]
    if named:
        contrary = [each.reason for each in named if each.contradicts(wanted)]
    else:
        contrary = [hint.reason for hint in hints if hint.contradicts(wanted)]
        contrary += [each.reason for each in tagging.evidence if not display or each.reason != display.reason]
    if contrary:
        remedy = f"Convert it with `acesconv convert --to {shlex.quote(wanted.name)}`."
        yield Fault("ordered-encoding", f"it is not {wanted.name}, by {contrary[0]}", remedy=remedy if named else "")
    elif _depth_rules_out(outline, wanted):
        yield Fault("ordered-encoding", f"it is {depth_label(outline.depth)}, which {wanted.name} never is")
    elif not named:
        remedy = f"Ask its maker, or tag it with `acesconv convert --from {shlex.quote(wanted.name)}`."
        yield Fault("unconfirmed", f"no tag says for certain that it is {wanted.name}", remedy=remedy)
