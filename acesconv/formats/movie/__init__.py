"""The containers of movies. `codecs.py` says which codecs each can hold."""

from acesconv.formats.format import Format

MP4 = Format("mp4", "MP4", extensions=(".mp4",), is_preview=True, usual_codecs=("h264", "h265"))
MOV = Format("mov", "MOV", extensions=(".mov",), is_preview=True, usual_codecs=("prores-hq", "prores-hq"))
