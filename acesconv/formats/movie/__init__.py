"""The containers of movies. `codecs.py` says which codecs each can hold."""

from fractions import Fraction

from acesconv.formats.format import Compression, Format

_MXF_RATES = "24000/1001 24 25 30000/1001 30 48000/1001 48 50 60000/1001 60"  # SMPTE ST 326

MP4 = Format("mp4", "MP4", extensions=(".mp4",), is_preview=True, usual_codecs=("h264", "h265"))
MOV = Format("mov", "MOV", extensions=(".mov",), is_preview=True, usual_codecs=("prores-hq", "prores-hq"))
MXF = Format(
    "mxf",
    "MXF",
    extensions=(".mxf",),
    is_preview=True,
    usual_codecs=("dnxhr-sq", "dnxhr-hqx"),
    rates=tuple(map(Fraction, _MXF_RATES.split())),
)
MKV = Format(
    "mkv",
    "MKV",
    extensions=(".mkv",),
    depths=("10", "12", "16"),
    compressions={"ffv1": Compression()},
    alphas=("stored",),
    is_film=True,
    usual_codecs=("ffv1", "ffv1"),
)
