"""PNG (third edition)."""

from acesconv.formats.format import DEFLATE_LEVELS, SEAL_BYTES, Compression, Format, SealTrailer, deferred
from acesconv.formats.raster import FIELD_NAMES, TAGGED_ATTRIBUTES

PNG = Format(
    "png",
    "PNG",
    extensions=(".png",),
    signatures=(b"\x89PNG",),
    reader=deferred("acesconv.formats.png.reader", "open_png"),
    writer=deferred("acesconv.formats.png.writer", "PngWriter"),
    writer_revision=deferred("acesconv.formats.png.writer", "revision"),
    depths=("8", "16"),
    compressions={"zip": Compression(DEFLATE_LEVELS), "none": Compression()},
    alphas=("straight",),
    colour_tags=("icc", "cicp"),
    attribute_room=45_000,
    field_names=FIELD_NAMES,
    shown_attributes=TAGGED_ATTRIBUTES,
    # By its letter case, this chunk is ancillary, private, and not to be copied.
    seal=SealTrailer(SEAL_BYTES.to_bytes(4, "big") + b"acSL", ending_bytes=12, has_crc=True),
    is_preview=True,
)
