"""What the numbers in a file stand for: integer codes and their ranges, as an encoding's values."""

from acesconv.colour.matrices import exact
from acesconv.colour.ops import Affine
from acesconv.errors import FrameError
from acesconv.formats.frame import CodeRange as CodeRange
from acesconv.formats.frame import Depth, code_bits, depth_label
from acesconv.pipeline.encodings.encoding import Encoding


def is_bare_density(encoding: Encoding) -> bool:
    """Tells whether its values are densities as such, for which no codes are defined."""
    return encoding.kind == "density" and not encoding.bits and encoding.full_scale == 1


def has_range(encoding: Encoding, depth: Depth) -> bool:
    """Tells whether its codes may be in full or legal range. Code encodings and densities define their own."""
    defines_its_codes = encoding.bits or encoding.top_bits or encoding.kind == "density"
    return bool(code_bits(depth)) and not defines_its_codes


def lowest_and_highest(encoding: Encoding, bits: int, legal: bool) -> tuple[int, int]:
    if encoding.bits:
        return encoding.code_range
    if 0 < encoding.top_bits < bits:
        return 0, ((1 << encoding.top_bits) - 1) << (bits - encoding.top_bits)
    if legal:
        return 16 << (bits - 8), 235 << (bits - 8)
    return 0, (1 << bits) - 1


def samples_to_values(encoding: Encoding, depth: Depth, legal: bool) -> Affine:
    """Returns the step from what a file of this depth stores to the encoding's own values."""
    bits = code_bits(depth)
    if encoding.bits and bits != encoding.bits:
        raise FrameError(
            f"it is {depth_label(depth)}, but {encoding.name} is {encoding.bits}-bit. Name what it is with --from."
        )
    if bits and is_bare_density(encoding):
        raise FrameError(f"it is {bits}-bit, but {encoding.name} frames hold float densities. Try --from cineon.")
    if encoding.bits or not bits:
        return Affine.uniform(encoding.full_scale)
    low, high = lowest_and_highest(encoding, bits, legal)
    gain = exact(encoding.full_scale) / (high - low)
    return Affine.uniform(gain, -low * gain)
