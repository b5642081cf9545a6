"""Which files of a folder are frames."""

import os
from collections import Counter
from collections.abc import Iterable

from acesconv.errors import RequestError
from acesconv.files.pictures import FRAME_EXTENSIONS

_PREVIEW_EXTENSIONS = (".png", ".jpg", ".jpeg")
# What lies beside frames as a matter of course, and would not be missed.
_SIDECAR_EXTENSIONS = (
    *(".amf", ".xml", ".xmp", ".cc", ".ccc", ".cdl", ".edl", ".ale", ".cube", ".clf", ".ocio", ".toml"),
    *(".md5", ".sha256", ".xxh128", ".mhl", ".txt", ".csv", ".json", ".log", ".out", ".sh", ".html", ".db", ".ini"),
)
_SOUND_EXTENSIONS = (".wav", ".bwf", ".aif", ".aiff", ".mp3", ".m4a", ".aac", ".flac", ".caf")
_MOST_KINDS = 4


def listing(folder: str) -> list[str]:
    try:
        with os.scandir(folder or ".") as entries:
            return sorted(
                entry.name for entry in entries if entry.is_file(follow_symlinks=False) or not os.path.isdir(entry)
            )
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise RequestError(f"{folder}: cannot be listed ({error.strerror}). Check its permissions.") from error


def _is_dangling(path: str) -> bool:
    return os.path.islink(path) and not os.path.exists(path)


def dangling_link_notes(paths: Iterable[str]) -> list[str]:
    """Such a link may be a shot whose disk is not mounted. One that is named as a frame fails as that frame."""
    return [
        f"{path}: not read, since it is a link to {os.readlink(path)}, which is not there. Mount its disk, or mend it."
        for path in paths
        if not path.lower().endswith(FRAME_EXTENSIONS + _PREVIEW_EXTENSIONS) and _is_dangling(path)
    ]


def _left_out_note(folder: str, names: list[str]) -> str:
    kinds = Counter(os.path.splitext(name)[1].lower() or "with no extension" for name in names)
    counted = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common(_MOST_KINDS))
    if len(kinds) > _MOST_KINDS:
        counted += ", …"
    return f"{folder}: other files are left out ({counted}), such as {names[0]}. Name any frames among them."


def frames_among(folder: str, names: list[str]) -> tuple[list[str], list[str]]:
    """Of files that were named together, as a wildcard names them: sound and sidecars beside frames are left out."""
    others = [name for name in names if name.lower().endswith(_SOUND_EXTENSIONS + _SIDECAR_EXTENSIONS)]
    if not others or len(others) == len(names):
        return names, []
    left_out = set(others)
    return [name for name in names if name not in left_out], [_left_out_note(folder or ".", others)]


def frames_in(folder: str) -> tuple[list[str], list[str]]:
    """The frames' names, and notes of the other files that were left out.

    Hidden files, such as .DS_Store and ._*, are no frames; nor are previews that lie beside frames.
    """
    names = [name for name in listing(folder) if not name.startswith(".")]
    frames = [name for name in names if name.lower().endswith(FRAME_EXTENSIONS)]
    extensions = FRAME_EXTENSIONS if frames else _PREVIEW_EXTENSIONS
    frames = frames or [name for name in names if name.lower().endswith(extensions)]
    others = [name for name in names if not name.lower().endswith(extensions + _SIDECAR_EXTENSIONS)]
    notes = dangling_link_notes(os.path.join(folder, name) for name in others)
    others = [name for name in others if not _is_dangling(os.path.join(folder, name))]
    if others:
        notes.append(_left_out_note(folder, others))
    return frames, notes
