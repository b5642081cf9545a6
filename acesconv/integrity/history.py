"""Verifies a folder against its ASC MHL history, and the histories nested in it, and adds generations to them.

A name here is a path from the outermost root, with / between its parts. The root's own name is empty.
"""

import os
import posixpath
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from pathspec import GitIgnoreSpec

from acesconv.errors import RequestError, raise_if_shortage
from acesconv.files import platform
from acesconv.files.atomic import AtomicFile, unwritable
from acesconv.files.guard import own_inputs, refuse_unusable_folder
from acesconv.files.paths import StoredPaths, is_inside, portable_path
from acesconv.integrity import mhl
from acesconv.integrity.hashes import Checksums, HashName, checksum_of_bytes, digest_of
from acesconv.integrity.manifest import Mismatch, first_few, is_one_of, own_outputs, read_checksums
from acesconv.integrity.mhl import FileRecord, FolderRecord, HashList, Reference
from acesconv.notes import Note
from acesconv.tables.text import read_bytes

_FOLDER = "ascmhl"
_CHAIN = "ascmhl_chain.xml"
_ALWAYS_IGNORED = (".DS_Store", "ascmhl", "ascmhl/")
_USUAL_HASH: HashName = "xxh128"
_MOST_PATTERNS = 1000
_MOST_WILDCARDS = 6  # Each one multiplies the time that a match can take.
_LONGEST_TITLE = 50


def _loosely(name: str) -> str:
    """Returns the form that a name keeps through a copy between macOS, Windows and Linux."""
    return unicodedata.normalize("NFC", name.strip().replace("\\", "/"))


def _folders_above(name: str) -> Iterator[str]:
    while name:
        name = posixpath.dirname(name)
        yield name


def _pattern_of(name: str) -> str:
    return re.sub(r"[][*?\\!# ]", r"\\\g<0>", name)


def _read_chain(path: str) -> bytes | None:
    with own_inputs():  # The chain is the one input that is rewritten.
        return read_bytes(path, mhl.MAX_BYTES) if os.path.isfile(path) else None


def _write(file: AtomicFile, content: bytes) -> None:
    try:
        with file:
            file.append(content)
    except OSError as error:
        raise unwritable(file.final_path, error) from error


class _Chain:
    """A chain is the generations in one `ascmhl` folder. Its records' paths start from the folder above that."""

    def __init__(self, name: str, root: str, notes: list[Note]) -> None:
        self.name, self.root = name, root
        self.folder = os.path.join(root, _FOLDER)
        self._path = os.path.join(self.folder, _CHAIN)
        mhl.refuse_outside(self._path, root, self.folder)
        self._content = _read_chain(self._path)
        self.links = {} if self._content is None else mhl.parse_chain(self._content, self._path)
        self.damage: list[Mismatch] = []
        self.files: dict[str, Checksums] = {}  # each file's first sound checksums
        self.folders: set[str] = set()
        self.references: set[Reference] = set()
        self.latest = HashList([], [], [], [])
        for link in self.links.values():
            self._read_generation(link)
        self.patterns: list[str] = []
        self.ignore([*self.latest.ignored, *_ALWAYS_IGNORED])

        stored = os.listdir(self.folder) if os.path.isdir(self.folder) else []
        numbers = {each: int(found[1]) for each in stored if (found := re.fullmatch(r"([0-9]{4,9})_.*\.mhl", each))}
        self.next_number = max([0, *self.links, *numbers.values()]) + 1
        unchained = sorted(numbers.keys() - {link.path for link in self.links.values()})
        if unchained and not self.links:
            remedy = "Copy it again, or move the ascmhl folder away to start a new history."
            raise RequestError(f"{self._path}: it is missing, so the generations cannot be trusted. {remedy}")
        if unchained:
            notes.append(Note("not-in-manifest", f"{self._path}: not in it, and so not read: {first_few(unchained)}."))

    def _read_generation(self, link: Reference) -> None:
        path = os.path.join(self.folder, link.path)
        mhl.refuse_outside(path, self.root, self._path)
        if not os.path.isfile(path):
            self.damage.append(Mismatch(path, "missing"))
            return
        content = read_bytes(path, mhl.MAX_BYTES)
        if checksum_of_bytes(content, "c4") != link.c4:
            self.damage.append(Mismatch(path, "changed"))
        self.latest = mhl.parse_hash_list(content, path)
        for file in self.latest.files:
            earlier = self.files.pop(file.previous_path or file.path, {})
            self.files[file.path] = earlier if file.action == "failed" else file.checksums | earlier
        for folder in self.latest.folders:
            self.folders.discard(folder.previous_path or folder.path)
            self.folders.add(folder.path)
        self.references.update(self.latest.references)

    def ignore(self, patterns: Iterable[str]) -> None:
        self.patterns = list(dict.fromkeys([*self.patterns, *patterns]))
        if len(self.patterns) > _MOST_PATTERNS or any(each.count("*") > _MOST_WILDCARDS for each in self.patterns):
            limit = f"{_MOST_PATTERNS} patterns, each with {_MOST_WILDCARDS} asterisks"
            raise RequestError(f"{self.folder}: its <ignore> is over the limit of {limit}. Ask for a simpler one.")
        try:
            self._ignored = GitIgnoreSpec.from_lines(self.patterns)
        except (ValueError, re.error) as error:
            raise RequestError(f"{self.folder}: its <ignore> is unsound ({error}). Ask for it again.") from error

    def outer_name(self, path: str) -> str:
        return posixpath.join(self.name, path) if path else self.name

    def own_path(self, name: str) -> str:
        return name.removeprefix(self.name).removeprefix("/")

    def ignores(self, name: str) -> bool:
        return self._ignored.match_file(self.own_path(name))

    def _refuse_if_overtaken(self) -> None:
        if _read_chain(self._path) != self._content:
            raise RequestError(f"{self._path}: another job has just added a generation. Run this again.")

    def append(self, listed: HashList, now: datetime) -> Reference:
        """Writes a generation and then the chain, so that the chain never names what is absent."""
        title = re.sub(r"[^\w.-]", "_", os.path.basename(os.path.abspath(self.root)))[:_LONGEST_TITLE]
        name = f"{self.next_number:04}_{title}_{now:%Y-%m-%d_%H%M%S}Z.mhl"
        path = os.path.join(self.folder, name)
        content = mhl.generation_xml(listed, self.root, now)
        link = Reference(name, checksum_of_bytes(content, "c4"))
        _write(AtomicFile(path, replace=False, sync=True), content)
        try:
            chain = AtomicFile(self._path, sync=True, guard=self._refuse_if_overtaken)
            _write(chain, mhl.chain_xml(self.links | {self.next_number: link}))
        except RequestError:
            platform.try_remove(path)
            raise
        return link


class History:
    """A history covers every file below its root. Each file belongs to the innermost chain above it."""

    def __init__(
        self, root: str, asked: HashName | None, will_extend: bool, reports: Iterable[str | None], threads: int
    ) -> None:
        self._root, self._will_extend, self._threads = root, will_extend, threads
        self._notes: list[Note] = []
        self._chains: dict[str, _Chain] = {}
        self._files: dict[str, bool] = {}  # whether each is a regular file inside the root
        self._folders = [""]  # parents before their children
        self._walk()
        self._place = self._chains[""].folder
        self._expected: dict[str, set[tuple[HashName, str]]] = {}
        self._gather_records()
        self._leave_out(list(filter(None, reports)))
        self._hashes = self._choose_hashes(asked)
        self._found: dict[str, Checksums] = {}
        if will_extend:
            self._refuse_unsealable()
        elif not self._chains[""].links:
            raise RequestError(f"{self._place}: there is no {_CHAIN} in it. Make the history with --write-manifest.")

    def _path(self, name: str) -> str:
        return os.path.join(self._root, name) or "."

    def _chains_above(self, name: str) -> list[_Chain]:
        """Returns the chains that cover a name, the innermost first."""
        return [self._chains[folder] for folder in _folders_above(name) if folder in self._chains]

    def _is_ignored(self, name: str, is_folder: bool = False) -> bool:
        return any(chain.ignores(name + "/" * is_folder) for chain in self._chains_above(name))

    def _walk(self) -> None:
        for folder in self._folders:  # The list grows as subfolders are found.
            path = self._path(folder)
            try:
                if not folder or os.path.isdir(os.path.join(path, _FOLDER)):
                    chain = _Chain(folder, os.path.join(self._root, folder), self._notes)
                    if chain.links or not folder:
                        self._chains[folder] = chain
                entries = sorted(os.scandir(path), key=lambda entry: entry.name)
            except OSError as error:
                raise_if_shortage(error)
                raise RequestError(f"{path}: cannot be read ({error.strerror}). Check the folder.") from error
            for entry in entries:
                name, is_folder = posixpath.join(folder, entry.name), entry.is_dir(follow_symlinks=False)
                if entry.name == _FOLDER or self._is_ignored(name, is_folder):
                    continue
                if is_folder:
                    self._folders.append(name)
                else:
                    stays_inside = not entry.is_symlink() or is_inside(entry.path, self._root)
                    self._files[name] = stays_inside and os.path.isfile(entry.path)

    def _gather_records(self) -> None:
        stored = {_loosely(name): name for name in self._files}
        for chain in self._chains.values():
            for path, checksums in chain.files.items():
                name = chain.outer_name(path)
                if name not in self._files:
                    name = stored.get(_loosely(name), name)
                if not self._is_ignored(name):
                    if not self._files.get(name):
                        mhl.refuse_outside(self._path(name), self._root, chain.folder)
                    self._expected.setdefault(name, set()).update(checksums.items())

    def _leave_out(self, reports: list[str]) -> None:
        """Leaves out the command's own reports, which change after it has hashed them. A new generation says so."""
        own, real = own_outputs(reports), StoredPaths().real
        names = {name for name in self._files if is_one_of(self._path(name), own)}
        for report in reports:
            if is_inside(report, self._root):
                names.add(portable_path(real(report), real(self._root)))
        for name in sorted(names - self._expected.keys()):
            self._files.pop(name, None)
            if self._will_extend and not self._is_ignored(name):
                for chain in self._chains_above(name):
                    # The ASC's library matches patterns against full paths, so one is anchored only if it must be.
                    path = chain.own_path(name)
                    has_namesake = any(f"/{other}".endswith(f"/{path}") for other in self._files)
                    chain.ignore([("/" if has_namesake else "**/") + _pattern_of(path)])
                text = f"{self._place}: it ignores {self._path(name)}, which this command writes."
                self._notes.append(Note("not-in-manifest", text))

    def _choose_hashes(self, asked: HashName | None) -> set[HashName]:
        hashes = {name for expected in self._expected.values() for name, _ in expected}
        if self._will_extend:
            if asked and asked not in mhl.ASC_HASHES:
                raise RequestError(f"{self._place}: ASC MHL cannot hold {asked}. Use {', '.join(mhl.ASC_HASHES)}.")
            return hashes | {asked} if asked else hashes or {_USUAL_HASH}
        if asked and hashes and asked not in hashes:
            held = " and ".join(sorted(hashes))
            raise RequestError(f"{self._place}: its checksums are {held}, not {asked}. Change or drop --hash.")
        for chain in self._chains.values():
            hashes.update(*(folder.content.keys() | folder.structure.keys() for folder in chain.latest.folders))
        return hashes

    def _refuse_unsealable(self) -> None:
        if not self._files and not self._expected:
            raise RequestError(f"{self._path('')}: there are no files in it. Check the path.")
        for chain in self._chains.values():
            refuse_unusable_folder(os.path.join(chain.folder, _CHAIN))
            for path, kind in chain.damage:
                remedy = "Copy it again, or move the ascmhl folder away to start a new history."
                raise RequestError(f"{path}: this generation is {kind}, so none can follow it. {remedy}")
        for name in [*self._folders, *self._files]:
            mhl.refuse_unlistable(name, self._root)
            if not self._files.get(name, True):
                remedy = "Remove it, or replace the link with what it points to."
                raise RequestError(f"{self._path(name)}: it is not a regular file, so it cannot be sealed. {remedy}")

    def likely_hashes(self) -> set[HashName]:
        return self._hashes

    def _agrees(self, name: str) -> bool:
        """A file that has only ever failed has no sound checksum to agree with."""
        return bool(self._expected[name]) and self._expected[name] <= self._found[name].items()

    def verify(self, checksums: dict[str, Checksums]) -> Iterator[Mismatch]:
        """Hashes the files that are not among the frames whose `checksums` are known, and yields what differs."""
        located = StoredPaths().location
        frames = {located(path): path for path in checksums}
        paths = {name: frames.pop(located(self._path(name)), self._path(name)) for name in self._files}
        wanted = [name for name, is_file in self._files.items() if is_file]
        wanted = wanted if self._will_extend else [name for name in wanted if name in self._expected]
        unhashed = [paths[name] for name in wanted if paths[name] not in checksums]
        known = checksums | read_checksums(unhashed, self._hashes, self._threads)
        self._found = {name: known[paths[name]] for name in wanted if paths[name] in known}

        differing: dict[str, Mismatch] = {}
        for name in sorted(self._files.keys() | self._expected.keys()):
            path = paths.get(name, self._path(name))
            if name not in self._expected:
                if not self._will_extend:
                    differing[name] = Mismatch(path, "extra")
                elif name not in self._found:
                    raise RequestError(f"{path}: cannot be read, so it cannot be sealed. Check its permissions.")
            elif name not in self._found:
                differing[name] = Mismatch(path, "missing")
            elif not self._agrees(name):
                differing[name] = Mismatch(path, "changed")
        yield from differing.values()
        yield from self._chain_mismatches()
        yield from self._folder_mismatches({folder for name in differing for folder in _folders_above(name)})
        for location, path in frames.items():
            if not is_inside(location, self._root):
                yield Mismatch(path, "extra")

    def _chain_mismatches(self) -> Iterator[Mismatch]:
        """Yields the generations that are not those that their chain, or the history above, recorded."""
        pinned = {
            chain.outer_name(f"{_FOLDER}/{link.path}"): link.c4
            for chain in self._chains.values()
            for link in chain.links.values()
        }
        for chain in self._chains.values():
            yield from chain.damage
            for path, c4 in sorted(chain.references):
                name = chain.outer_name(path)
                is_ignored = self._is_ignored(posixpath.dirname(posixpath.dirname(name)), is_folder=True)
                if pinned.get(name) != c4 and not is_ignored:
                    yield Mismatch(self._path(name), "changed" if name in pinned else "missing")

    def _folder_hashes(self) -> dict[str, FolderRecord]:
        """Returns each folder's hash of what it holds, and its hash of that with the names, deepest first."""
        children: dict[str, list[FolderRecord]] = defaultdict(list)
        for name, checksums in self._found.items():
            children[posixpath.dirname(name)].append(FolderRecord(name, checksums, checksums))
        folders = {}
        for name in reversed(self._folders):
            folders[name] = folder = FolderRecord(name, {}, {})
            for kind in self._hashes:
                contents, structures = [], []
                for child in children[name]:
                    contents.append(digest_of(child.content[kind], kind))
                    named = os.fsencode(posixpath.basename(child.path)) + digest_of(child.structure[kind], kind)
                    structures.append(digest_of(checksum_of_bytes(named, kind), kind))
                folder.content[kind] = checksum_of_bytes(b"".join(sorted(contents)), kind)
                folder.structure[kind] = checksum_of_bytes(b"".join(sorted(structures)), kind)
            children[posixpath.dirname(name)].append(folder)
        return folders

    def _outdated_folders(self) -> set[str]:
        """Returns the folders whose latest hashes were taken over other files than the sound ones of today."""
        sound = {
            chain.outer_name(file.path)
            for chain in self._chains.values()
            for file in chain.latest.files
            if file.action != "failed"
        }
        outdated = {folder for name in sound ^ self._files.keys() for folder in _folders_above(name)}
        for chain in self._chains.values():
            if above := self._chains_above(chain.name):
                latest = list(chain.links.values())[-1]
                if latest.c4 not in {reference.c4 for reference in above[0].latest.references}:
                    outdated.update([chain.name, *_folders_above(chain.name)])
        return outdated

    def _folder_mismatches(self, explained: set[str]) -> Iterator[Mismatch]:
        """Yields the folders that differ, unless something within them already explains it."""
        present = set(map(_loosely, self._folders))
        recorded = {chain.outer_name(path) for chain in self._chains.values() for path in chain.folders}
        for name in sorted(recorded, reverse=True):
            if _loosely(name) not in present and name not in explained and not self._is_ignored(name, is_folder=True):
                explained.update(_folders_above(name))
                yield Mismatch(self._path(name), "missing")
        if self._will_extend:  # A new generation takes in new folders, as it does new files.
            return
        found, passed_over = self._folder_hashes(), explained | self._outdated_folders()
        stated = [
            (chain.outer_name(each.path), each) for chain in self._chains.values() for each in chain.latest.folders
        ]
        for name, folder in sorted(stated, key=lambda pair: pair[0], reverse=True):
            if name in found and name not in passed_over:
                has_content = folder.content.items() <= found[name].content.items()
                if not has_content or not folder.structure.items() <= found[name].structure.items():
                    passed_over.update([name, *_folders_above(name)])
                    yield Mismatch(self._path(name), "folder")

    def unverified_notes(self, files: list[str], frames: Iterable[str]) -> list[Note]:
        judged = set(frames)
        outside = [path for path in files if path not in judged and not is_inside(path, self._root)]
        text = f"{self._place}: outside its folder, and so not verified: {first_few(outside)}."
        return [*self._notes, Note("not-in-manifest", text)] if outside else self._notes

    def summary(self) -> str:
        chain = self._chains[""]
        done = (
            f"added generation {chain.next_number}"
            if self._will_extend
            else f"read up to generation {max(chain.links)}"
        )
        return f"{self._place}: {done} (files hashed: {len(self._found)}, nested histories: {len(self._chains) - 1})."

    def _file_record(self, name: str, chain: _Chain) -> FileRecord:
        path, checksums = chain.own_path(name), self._found[name]
        action = "verified" if path in chain.files else "original"
        if name in self._expected and not self._agrees(name):
            # A changed file gets no hash of a new kind, which a later reader might take for its first.
            earlier = {kind: checksums[kind] for kind, _ in self._expected[name]}
            action, checksums = "failed", earlier or checksums
        return FileRecord(path, checksums, action, os.path.getsize(self._path(name)))

    def extend(self) -> None:
        """Adds a generation to every chain, after `verify`. Nested chains go first, since the outer refer to them."""
        now = datetime.now(UTC)
        lists = {}
        for chain in self._chains.values():
            for above in self._chains_above(chain.name):
                chain.ignore(each for each in above.patterns if "/" not in each.rstrip("/"))
            lists[chain] = HashList([], [], chain.patterns, [])
        for name in sorted(self._found):
            chain = self._chains_above(name)[0]
            lists[chain].files.append(self._file_record(name, chain))
        for name, folder in self._folder_hashes().items():
            # A nested history's root is also a folder of the history above it.
            for chain in filter(None, [self._chains.get(name), *self._chains_above(name)[:1]]):
                lists[chain].folders.append(folder._replace(path=chain.own_path(name)))
        for chain in reversed(self._chains.values()):
            link = chain.append(lists[chain], now)
            for above in self._chains_above(chain.name)[:1]:
                path = above.own_path(chain.outer_name(f"{_FOLDER}/{link.path}"))
                lists[above].references.append(link._replace(path=path))
