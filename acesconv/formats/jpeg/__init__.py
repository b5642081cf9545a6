"""JPEG (ITU-T T.81)."""

from acesconv.formats.format import SEAL_BYTES, Compression, Format, Levels, SealTrailer, deferred
from acesconv.formats.raster import FIELD_NAMES, TAGGED_ATTRIBUTES
from acesconv.notes import Note

_APP15 = b"\xff\xef"

JPEG = Format(
    "jpeg",
    "JPEG",
    extensions=(".jpg", ".jpeg"),
    signatures=(b"\xff\xd8\xff",),
    reader=deferred("acesconv.formats.jpeg.reader", "open_jpeg"),
    writer=deferred("acesconv.formats.jpeg.writer", "JpegWriter"),
    writer_revision=lambda attributes, compression: 1,
    depths=("8",),
    compressions={
        "jpeg": Compression(Levels(1, 100, 85, "higher is larger and loses less"), is_lossy=True),
        "none": Compression(
            is_lossy=True,
            warning=Note(
                "lossy-compression",
                "a JPEG is always compressed, and lossy. --compression jpeg:100 loses least, and PNG nothing.",
            ),
        ),
    },
    colour_tags=("icc",),
    attribute_room=20_000,  # A segment ends at 64 kB, and our description is in base 64.
    field_names=FIELD_NAMES,
    shown_attributes=TAGGED_ATTRIBUTES,
    seal=SealTrailer(_APP15 + (SEAL_BYTES + 2).to_bytes(2, "big"), ending_bytes=2),
    is_preview=True,
)
