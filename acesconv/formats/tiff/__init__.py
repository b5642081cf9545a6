"""TIFF and BigTIFF."""

from acesconv.formats.format import Compression, Format, SealTrailer, deferred
from acesconv.formats.raster import FIELD_NAMES, TAGGED_ATTRIBUTES

TIFF = Format(
    "tiff",
    "TIFF",
    extensions=(".tif", ".tiff"),
    signatures=(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    reader=deferred("acesconv.formats.tiff.reader", "open_tiff"),
    writer=deferred("acesconv.formats.tiff.writer", "TiffWriter"),
    writer_revision=lambda attributes, compression: 1,
    depths=("16", "8", "10", "12", "half", "float"),
    rare_depths=("10", "12"),
    # OpenImageIO takes a level for zip, and then ignores it.
    compressions={"none": Compression(), "zip": Compression(), "lzw": Compression()},
    varies_in_compression=True,
    alphas=("premultiplied", "straight"),
    colour_tags=("icc",),
    attribute_room=1 << 20,
    field_names=FIELD_NAMES,
    shown_attributes=TAGGED_ATTRIBUTES,
    seal=SealTrailer(),
    has_wiped_seal=deferred("acesconv.formats.tiff.directory", "has_wiped_ending"),
)
