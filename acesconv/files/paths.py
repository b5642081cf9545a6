"""How paths are spelt: with either slash, on several drives, and on disks that ignore letter case or Unicode form."""

import glob
import os
import re
import unicodedata
from collections.abc import Callable
from functools import cache

from acesconv.files import platform

SEPARATORS = re.escape(os.sep + (os.altsep or ""))  # for use between a regular expression's brackets


def with_slashes(path: str) -> str:
    return path.replace(os.sep, "/")


def ends_as_a_folder(path: str) -> bool:
    return with_slashes(path).endswith("/")


def portable_path(path: str, folder: str) -> str:
    """Returns the way from a folder to a path, as every system reads it. On another drive it is the full path."""
    try:
        return with_slashes(os.path.relpath(path, folder))
    except ValueError:
        return with_slashes(os.path.abspath(path))


def common_folder(folders: list[str]) -> str:
    """Returns the deepest folder that holds them all, or "" if none does."""
    try:
        return os.path.commonpath([os.path.abspath(folder) for folder in folders])
    except ValueError:
        return ""


def nearest_existing(path: str) -> str:
    """Returns this real path, or the nearest above it that exists. On an absent drive it is that drive."""
    while not os.path.lexists(path) and path != os.path.dirname(path):
        path = os.path.dirname(path)
    return path


def matches(wildcard: str, folder: str = "") -> list[str]:
    """Expands a wildcard, in an order that is the same on every system."""
    return sorted(glob.glob(wildcard, root_dir=folder or None), key=with_slashes)


def has_wildcard(path: str) -> bool:
    return glob.has_magic(os.path.splitdrive(path)[1])  # A drive may be written \\?\C:


def folded(name: str) -> str:
    """Returns one form for all the spellings that some disk takes for the same name."""
    return unicodedata.normalize("NFD", name).casefold()


def _has_other_spellings(folder: str, name: str) -> bool:
    others = {name.swapcase(), unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)} - {name}
    return any(os.path.lexists(os.path.join(folder, other)) for other in others)


class StoredPaths:
    """Gives every spelling of a path one form. macOS's os.path.realpath keeps the letters as they were typed."""

    def __init__(self) -> None:
        self.real = cache(lambda path: self._as_stored(os.path.realpath(path)))
        self._as_stored: Callable[[str], str] = cache(self._respelt)
        self._listing = cache(self._names_in)

    @staticmethod
    def _names_in(folder: str) -> dict[str, str]:
        """Maps each name to itself, and its folded form to it."""
        try:
            names = os.listdir(folder)
        except OSError:
            return {}
        return {folded(name): name for name in names} | {name: name for name in names}

    def _joined(self, folder: str, name: str) -> str:
        path = os.path.join(folder, name)
        if not _has_other_spellings(folder, name) or not os.path.lexists(path):
            return path
        stored = self._listing(folder)
        return os.path.join(folder, stored.get(name) or stored.get(folded(name), name))

    def _respelt(self, real: str) -> str:
        folder, name = os.path.split(real)
        return self._joined(self._as_stored(folder), name) if name else real

    def location(self, path: str) -> str:
        """This is like `real`, but a file that is a link stays itself."""
        folder, name = os.path.split(path)
        return self._joined(self.real(folder), name)


def is_inside(path: str, root: str) -> bool:
    """Tells whether the path, with its links followed, is the root or is below it."""
    inner, outer = (os.path.join(os.path.realpath(each), "") for each in (path, root))
    if not inner.startswith(outer) and folded(inner).startswith(folded(outer)):
        inner, outer = (os.path.join(StoredPaths().real(each), "") for each in (path, root))
    return inner.startswith(outer)


def _ignored_differences(folder: str) -> tuple[bool, bool]:
    """Tells whether a folder ignores letter case, and Unicode form. Only a trial can tell, since disks differ."""
    start = os.path.join(folder, f".acesconv-{os.urandom(6).hex()}-")
    try:
        os.close(platform.open_to_write(start + "a\u00e9", is_new=True))
    except OSError:
        return False, False  # No output can be written there either.
    try:
        return os.path.lexists(start + "A\u00e9"), os.path.lexists(start + "ae\u0301")
    finally:
        platform.try_remove(start + "a\u00e9")


class NewNames:
    """Finds the outputs that would be one file, though they are spelt differently and neither exists yet."""

    def __init__(self) -> None:
        self._spellings: dict[str, tuple[str, ...]] = {}
        self._ignored = cache(_ignored_differences)

    def _are_one(self, path: str, other: str) -> bool:
        folder, other_folder = (nearest_existing(os.path.dirname(each)) for each in (path, other))
        if not os.path.isdir(folder) or not os.path.isdir(other_folder) or not os.path.samefile(folder, other_folder):
            return False
        ignores_case, ignores_form = self._ignored(folder)
        if ignores_form:
            path, other = unicodedata.normalize("NFD", path), unicodedata.normalize("NFD", other)
        return path == other or (ignores_case and path.lower() == other.lower())

    def first_spelling(self, real_path: str) -> str:
        """Returns the first path, of all that were asked about, that names the same file as this one."""
        key = folded(real_path)
        spellings = self._spellings.get(key, ())
        for earlier in spellings:
            if earlier == real_path or self._are_one(earlier, real_path):
                return earlier
        self._spellings[key] = (*spellings, real_path)
        return real_path
