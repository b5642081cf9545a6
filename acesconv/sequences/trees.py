"""The folders of a show: every one below a root, once, and none that the outputs go into."""

import os
import re
from collections.abc import Iterator

from acesconv.errors import RequestError

OUTPUT_TOKEN = re.compile(r"\{(name|folder)\}")


def output_folders(destination: str) -> re.Pattern[str] | None:
    """Matches the real path of any folder that this output fills, where its own name tells it from a source's."""
    folder = os.path.realpath(destination if os.path.isdir(destination) else os.path.dirname(destination))
    if OUTPUT_TOKEN.fullmatch(os.path.basename(folder)) and not OUTPUT_TOKEN.search(os.path.dirname(folder)):
        folder = os.path.dirname(folder)
    if OUTPUT_TOKEN.fullmatch(os.path.basename(folder)):
        return None
    texts = OUTPUT_TOKEN.split(folder)[::2]
    return re.compile("[^/]+".join(map(re.escape, texts)))


def _subfolders(folder: str) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder or ".") as entries:
            return [entry for entry in entries if not entry.name.startswith(".") and _is_folder(entry)]
    except OSError as error:
        raise RequestError(f"{folder}: cannot be listed ({error.strerror}). Check its permissions.") from error


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link that leads to itself
        return False


def folders_below(root: str, outputs: re.Pattern[str] | None, notes: list[str], unread: list[str]) -> Iterator[str]:
    """Each as a path from the root, which comes first, as "". Hidden folders are left out.

    Links are followed last, so that a folder that can be reached both ways keeps its own name. The real paths of the
    folders that `outputs` matches are added to `unread`.
    """
    real_root = os.path.realpath(root)
    seen: set[str] = set()
    waiting = [("", real_root)]
    links: list[tuple[str, str]] = []
    while waiting or links:
        below, real = waiting.pop() if waiting else links.pop(0)
        path = os.path.join(root, below)
        leads_above_root = real != real_root and os.path.commonpath([real, real_root]) == real
        if real in seen or leads_above_root:
            notes.append(f"{path}: not followed, since it leads back to {real}.")
            continue
        seen.add(real)
        if below and outputs and outputs.fullmatch(real):
            notes.append(f"{path}: not read, since the output goes there.")
            unread.append(real)
            continue
        yield below
        for entry in sorted(_subfolders(path), key=lambda entry: entry.name, reverse=True):
            if entry.is_symlink():
                links.append((os.path.join(below, entry.name), os.path.realpath(entry.path)))
            else:
                waiting.append((os.path.join(below, entry.name), os.path.join(real, entry.name)))
