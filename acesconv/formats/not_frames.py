"""Movies, sound and camera raw files, which are refused by name."""

import os
import re

from acesconv.errors import FrameError
from acesconv.formats.source_file import SourceFile

_HEAD_BYTES = 32
# Raw files that are laid out as TIFF or as movies often have nothing but their name to tell them by.
_RAW_EXTENSIONS = {
    *("3fr", "ari", "arw", "arx", "braw", "cine", "cr2", "cr3", "crm", "crw", "dcr", "dng", "erf", "fff", "gpr", "iiq"),
    *("k25", "kdc", "mef", "mos", "mrw", "nef", "nev", "nrw", "orf", "pef", "r3d", "raf", "rw2", "rwl", "sr2", "srf"),
    *("srw", "x3f"),
}
_RAW_SIGNATURES = {
    "ARRIRAW": rb"ARRI\x12\x34\x56\x78|ARRI\x78\x56\x34\x12",
    "R3D": rb"....RED[12]",
    "CR2": rb"II\*\0....CR",
    "CR3": rb"....ftypcrx ",
    "CRW": rb"II....HEAPCCDR",
    "ORF": rb"IIR[OS]|MMOR",
    "RW2": rb"IIU\0",
    "RAF": rb"FUJIFILM",
    "X3F": rb"FOVb",
    "MRW": rb"\0MRM",
}
_MOVIE_SIGNATURES = {
    "QuickTime or MP4": rb"....(ftyp(?!avif|hei[cx]|mif1)|moov|mdat|wide)",
    "MXF": rb"\x06\x0e\x2b\x34",
    "Matroska or WebM": rb"\x1a\x45\xdf\xa3",
    "AVI": rb"RIFF....AVI ",
    "MPEG": rb"\0\0\x01[\xba\xb3]",
    "Motion JPEG 2000": rb"....jP  ........ftypmj",
    "Y4M": rb"YUV4MPEG2",
    "Flash": rb"FLV\x01",
    "Windows Media": rb"\x30\x26\xb2\x75",
}
_SOUND_SIGNATURES = {
    "WAV": rb"(RIFF|RF64|BW64)....WAVE",
    "AIFF": rb"FORM....AIF[FC]",
    "FLAC": rb"fLaC",
    "MP3": rb"ID3",
    "CAF": rb"caff",
    "M4A": rb"....ftypM4A ",
}
_MOVIE_EXTENSIONS = {"avi", "m2ts", "m4v", "mkv", "mov", "mp4", "mpeg", "mpg", "mts", "mxf", "ogv", "ts", "webm"}


def extension_of(file: SourceFile) -> str:
    return os.path.splitext(file.path)[1].removeprefix(".").lower()


def camera_raw(kind: str) -> FrameError:
    return FrameError(f"it is a camera raw file ({kind}). Develop it first, with the maker's software or rawtoaces.")


def _kind(file: SourceFile, signatures: dict[str, bytes]) -> str | None:
    head = file.read(0, _HEAD_BYTES)
    return next((kind for kind, signature in signatures.items() if re.match(signature, head, re.DOTALL)), None)


def refuse_raw(file: SourceFile) -> None:
    if kind := _kind(file, _RAW_SIGNATURES):
        raise camera_raw(kind)
    if extension_of(file) in _RAW_EXTENSIONS:
        raise camera_raw(extension_of(file).upper())


def refuse_sound(file: SourceFile) -> None:
    if kind := _kind(file, _SOUND_SIGNATURES):
        raise FrameError(f"it is sound ({kind}), not a frame. Leave it out of the sources.")


def refuse_movie(file: SourceFile) -> None:
    kind = _kind(file, _MOVIE_SIGNATURES)
    if kind or extension_of(file) in _MOVIE_EXTENSIONS:
        kind = kind or extension_of(file).upper()
        raise FrameError(f"it is a movie ({kind}), not a frame. Extract its frames first, as ffmpeg can.")
