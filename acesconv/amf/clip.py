"""The frames that an AMF says it is for."""

import os
from typing import NamedTuple

from acesconv.looks.cdl.matching import stem, word_runs
from acesconv.sequences.numbering import split_names


class ClipId(NamedTuple):
    name: str = ""
    file: str = ""  # or a sequence's pattern, with a # for each digit
    frames: range | None = None

    @property
    def label(self) -> str:
        label = self.file or self.name
        return f"{label} {self.frames.start}-{self.frames.stop - 1}" if self.frames else label

    def covers(self, path: str) -> bool:
        """Whether this frame may be of the clip. Either name may have words added, and a folder may bear it."""
        own_names = {stem(name) for name in (self.name, self.file)} - {""}
        if not own_names:
            return True
        folder, name = os.path.split(os.path.abspath(path))
        head, digits, _ = split_names([name])[0]
        if digits and self.frames and int(digits) not in self.frames:
            return False
        clip = head.rstrip("._- ").casefold() if digits else stem(name)
        found = {clip, stem(name)} | word_runs(stem(name)) | word_runs(os.path.basename(folder))
        return bool(own_names & found) or any(clip in word_runs(own) for own in own_names)
