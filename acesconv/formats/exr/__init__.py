"""OpenEXR."""

from acesconv.formats.format import DEFLATE_LEVELS, Compression, Format, Levels, deferred

MAGIC = b"\x76\x2f\x31\x01"
_DWA = Compression(Levels(0, 100_000, 45, "higher is smaller and loses more"), is_lossy=True)

EXR = Format(
    "exr",
    "EXR",
    extensions=(".exr", ".sxr"),
    signatures=(MAGIC,),
    reader=deferred("acesconv.formats.exr.reader", "open_exr"),
    writer=deferred("acesconv.formats.exr.writer", "ExrWriter"),
    writer_revision=deferred("acesconv.formats.exr.writer", "revision"),
    depths=("half", "float"),
    compressions={
        "zip": Compression(DEFLATE_LEVELS),
        "none": Compression(),
        "rle": Compression(),
        "zips": Compression(DEFLATE_LEVELS),
        "piz": Compression(),
        "htj2k32": Compression(),
        "htj2k256": Compression(),
        "pxr24": Compression(is_lossy=True),
        "b44": Compression(is_lossy=True),
        "b44a": Compression(is_lossy=True),
        "dwaa": _DWA,
        "dwab": _DWA,
    },
    compression_aliases={"htj2k": "htj2k256"},  # This was its name in OpenEXR before there were two.
    varies_in_compression=True,
    alphas=("premultiplied",),
    holds_layers=True,
    holds_windows=True,
    holds_rate=True,
    colour_tags=("attributes",),
    seal="stamp",  # We write that attribute last, where libraries sort theirs by name.
)
