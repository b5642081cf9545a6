"""This module decides which files of a folder are frames, and which folders make up a source tree."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from acesconv.errors import RequestError
from acesconv.files import platform
from acesconv.files.paths import SEPARATORS, StoredPaths
from acesconv.formats.raw import RAW
from acesconv.formats.registry import MOVIE_EXTENSIONS, frame_extensions
from acesconv.media.tokens import PATH_TOKEN
from acesconv.notes import Note

# What lies beside frames as a matter of course, and would not be missed.
_SIDECAR_EXTENSIONS = (
    *(".amf", ".xml", ".xmp", ".cc", ".ccc", ".cdl", ".edl", ".ale", ".fdl", ".cube", ".clf", ".ocio", ".toml"),
    *(".md5", ".sha256", ".xxh128", ".mhl", ".txt", ".csv", ".json", ".log", ".out", ".sh", ".html", ".db", ".ini"),
)
_SOUND_EXTENSIONS = (".wav", ".bwf", ".aif", ".aiff", ".mp3", ".m4a", ".aac", ".flac", ".caf")
_MOST_KINDS = 4
_ANY_NAME = f"[^{SEPARATORS}]+"
# A folder or a tree that has no frames gives the first of these that it has: raw stills, or else movies.
FALLBACKS = (RAW.extensions, MOVIE_EXTENSIONS)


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


def dangling_link_notes(paths: Iterable[str]) -> list[Note]:
    """Such a link may be a shot whose disk is not mounted. One that is named as a frame fails as that frame."""
    extensions = frame_extensions(of_previews=False) + frame_extensions(of_previews=True)
    return [
        Note(
            "broken-link",
            f"{path}: not read, since it is a link to {os.readlink(path)}, which is not there. Mount its disk, "
            "or mend it.",
        )
        for path in paths
        if not path.lower().endswith(extensions) and _is_dangling(path)
    ]


def _left_out_note(folder: str, names: list[str]) -> Note:
    kinds = Counter(os.path.splitext(name)[1].lower() or "with no extension" for name in names)
    counted = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common(_MOST_KINDS))
    if len(kinds) > _MOST_KINDS:
        counted += ", …"
    return Note(
        "files-left-out",
        f"{folder}: other files are left out ({counted}), such as {names[0]}. Name any frames among them.",
    )


def frames_among(folder: str, names: list[str]) -> tuple[list[str], list[Note]]:
    """Among files that were named together, as by a wildcard, sound and sidecars beside frames are left out."""
    others = [name for name in names if name.lower().endswith(_SOUND_EXTENSIONS + _SIDECAR_EXTENSIONS)]
    if not others or len(others) == len(names):
        return names, []
    left_out = set(others)
    return [name for name in names if name not in left_out], [_left_out_note(folder or ".", others)]


def is_movie_name(name: str) -> bool:
    return name.lower().endswith(MOVIE_EXTENSIONS)


def frames_in(
    folder: str, also: tuple[str, ...] = (), fallbacks: Iterable[tuple[str, ...]] = FALLBACKS
) -> tuple[list[str], list[Note]]:
    """This gives the frames' names, and notes of the other files that were left out.

    Hidden files, such as .DS_Store and ._*, are no frames; nor are previews that lie beside frames; nor are the
    `fallbacks` that lie beside either. Files with the extensions `also` are frames whatever lies beside them.
    """
    names = [name for name in listing(folder) if not name.startswith(".")]
    for extensions in (frame_extensions(of_previews=False), frame_extensions(of_previews=True), *fallbacks):
        if frames := [name for name in names if name.lower().endswith(extensions)]:
            break
    frames += [name for name in names if name.lower().endswith(also) and not name.lower().endswith(extensions)]
    others = [name for name in names if not name.lower().endswith(extensions + also + _SIDECAR_EXTENSIONS)]
    notes = dangling_link_notes(os.path.join(folder, name) for name in others)
    others = [name for name in others if not _is_dangling(os.path.join(folder, name))]
    if others:
        notes.append(_left_out_note(folder, others))
    return frames, notes


def output_folders(destination: str) -> re.Pattern[str] | None:
    """It matches the real path of any folder that this output fills, where its own name tells it from a source's."""
    folder = destination if os.path.isdir(destination) else os.path.dirname(destination)
    if folder.startswith("{dir}"):  # It may stand for any folder, so only the names after it tell.
        names = [name for name in os.path.normpath(folder).split(os.sep) if name not in ("{dir}", ".", "..")]
        if not any(PATH_TOKEN.sub("", name) for name in names[-1:]):
            return None
        texts = PATH_TOKEN.split(os.path.join(*names))[::2]
        return re.compile(".*" + re.escape(os.sep) + _ANY_NAME.join(map(re.escape, texts)))
    folder = StoredPaths().real(folder)
    if PATH_TOKEN.fullmatch(os.path.basename(folder)) and not PATH_TOKEN.search(os.path.dirname(folder)):
        folder = os.path.dirname(folder)
    if PATH_TOKEN.fullmatch(os.path.basename(folder)):
        return None
    texts = PATH_TOKEN.split(folder)[::2]
    return re.compile(_ANY_NAME.join(map(re.escape, texts)))


def _visible_entries(folder: str) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder or ".") as entries:
            return [entry for entry in entries if not platform.is_hidden(entry)]
    except OSError as error:
        raise RequestError(f"{folder}: cannot be listed ({error.strerror}). Check its permissions.") from error


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link that leads to itself
        return False


def folders_below(root: str, outputs: re.Pattern[str] | None, notes: list[Note]) -> Iterator[str]:
    """Each is a path from the root, which comes first, as "". Hidden folders are left out.

    Links are followed last, so that a folder that can be reached both ways keeps its own name.
    """
    stored = StoredPaths()
    real_root = stored.real(root)
    seen: set[str] = set()
    waiting = [("", real_root)]
    links: list[tuple[str, str]] = []
    while waiting or links:
        below, real = waiting.pop() if waiting else links.pop(0)
        path = os.path.join(root, below)
        leads_above_root = real != real_root and real_root.startswith(os.path.join(real, ""))
        if real in seen or leads_above_root:
            notes.append(Note("link-loop", f"{path}: not followed, since it leads back to {real}."))
            continue
        seen.add(real)
        if below and outputs and outputs.fullmatch(real):
            notes.append(Note("output-in-source", f"{path}: not read, since the output goes there."))
            continue
        yield below
        entries = _visible_entries(path)
        notes += dangling_link_notes(entry.path for entry in entries if entry.is_symlink())
        for entry in sorted(filter(_is_folder, entries), key=lambda entry: entry.name, reverse=True):
            if platform.is_link(entry):
                links.append((os.path.join(below, entry.name), stored.real(entry.path)))
            else:
                waiting.append((os.path.join(below, entry.name), os.path.join(real, entry.name)))


def _folders_above(path: str) -> Iterator[str]:
    while (above := os.path.dirname(path)) != path:
        yield above
        path = above


class SourceTrees:
    """The trees hold everything below some roots, read or not, and everything that the links there lead to."""

    def __init__(self, roots: Iterable[str]) -> None:
        self._stored = StoredPaths()
        self._real_paths: set[str] = set()
        for root in roots:
            for below in folders_below(root, None, []):
                folder = os.path.join(root, below)
                links = [
                    entry.path for entry in _visible_entries(folder) if entry.is_symlink() and not _is_folder(entry)
                ]
                self._real_paths.update(map(self._stored.real, [folder, *links]))

    def __contains__(self, path: str) -> bool:
        """A path is inside if it ends there, or passes through there on its way."""
        passed = map(self._stored.real, _folders_above(os.path.abspath(path)))
        ends = [self._stored.location(path), *passed]
        return any(each in self._real_paths for end in ends for each in (end, *_folders_above(end)))
