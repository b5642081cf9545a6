"""DPX (SMPTE ST 268)."""

from typing import Literal

from acesconv.formats.format import Compression, Format, deferred

MAGICS: dict[bytes, Literal["<", ">"]] = {b"SDPX": ">", b"XPDS": "<"}
MAX_USER_BYTES = 1 << 20
# These are the header's codes for transfer and colorimetric (ST 268, and Amendment 1:2012 for ADX).
USER_DEFINED, PRINTING_DENSITY, LINEAR, LOGARITHMIC, REC709, ADX = 0, 1, 2, 3, 6, 13

DPX = Format(
    "dpx",
    "DPX",
    extensions=(".dpx",),
    signatures=tuple(MAGICS),
    reader=deferred("acesconv.formats.dpx.reader", "open_dpx"),
    writer=deferred("acesconv.formats.dpx.writer", "DpxWriter"),
    writer_revision=deferred("acesconv.formats.dpx.writer", "revision"),
    depths=("10", "8", "12", "16"),
    compressions={"none": Compression()},
    alphas=("stored",),
    holds_rate=True,
    colour_tags=("dpx",),
    attribute_room=MAX_USER_BYTES,
    field_names={
        "creator": "dpx:Creator",
        "project": "dpx:Project",
        "copyright": "owner",
        "filename": "dpx:FileName",
        "imagefilename": "dpx:FileName",
        "inputdevice": "cameraModel",
        "inputdeviceserialnumber": "cameraSerialNumber",
        "description": "comments",
    },
    text_room=deferred("acesconv.formats.dpx.metadata", "text_room"),
    seal="header",  # It stands in the padding before the pixels.
    has_wiped_seal=deferred("acesconv.formats.dpx.metadata", "has_wiped_user_data"),
    is_film=True,
)
