"""The containers of movies. `codecs.py` says which codecs each can hold."""

from acesconv.formats.format import Compression, Format

MP4 = Format("mp4", "MP4", extensions=(".mp4",), is_preview=True, usual_codecs=("h264", "h265"))
MOV = Format("mov", "MOV", extensions=(".mov",), is_preview=True, usual_codecs=("prores-hq", "prores-hq"))
MXF = Format("mxf", "MXF", extensions=(".mxf",), is_preview=True, usual_codecs=("dnxhr-sq", "dnxhr-hqx"))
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
