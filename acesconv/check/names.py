"""The pattern that a delivery's file names were ordered to follow."""

import fnmatch
import os
import re

from acesconv.errors import RequestError

_LONGEST = 1024
_MOST_NUMBERS = 12
_NUMBER = re.compile(r"#+|@+|%(?P<printf>[0-9]{0,2})d|\$F(?P<houdini>[0-9]?)")
_SLOT = "\0"  # holds a number's place while the rest is read as a glob; no name has it


def _digits(token: re.Match[str], is_last: bool) -> str:
    """The last number is the frame's, which may outgrow its padding."""
    if token[0] == "#":
        return "[0-9]+?"
    is_marks = token[0].startswith(("#", "@"))
    padding = len(token[0]) if is_marks else int(token["printf"] or token["houdini"] or 1)
    if is_last:
        return f"(?:[0-9]{{{padding}}}|[1-9][0-9]{{{padding},}}?)"
    return f"[0-9]{{{padding}}}"


def _expression(glob: str, holds_frame_number: bool) -> re.Pattern[str]:
    tokens = list(_NUMBER.finditer(glob))
    expression = fnmatch.translate(_NUMBER.sub(_SLOT, glob))
    for token in tokens:
        expression = expression.replace(_SLOT, _digits(token, holds_frame_number and token is tokens[-1]), 1)
    return re.compile(expression)


class NamePattern:
    """A glob in which each # is a digit, {folder} is the file's folder, and a / reaches into its folders."""

    def __init__(self, text: str) -> None:
        if len(text) > _LONGEST or len(_NUMBER.findall(text)) > _MOST_NUMBERS:
            limit = f"{_LONGEST} characters and {_MOST_NUMBERS} numbers"
            raise RequestError(f"--name is over the limit of {limit}. Use * for part of it.")
        text = text.replace("{name}", "*")
        if re.search(r"^\^|\$$|[\\{}\0]|\[[^]]*[#@]", text.replace("{folder}", "")):
            raise RequestError(
                f"--name {text!r} is not a name pattern. It takes * ? [a-z], # for each digit, {{folder}} and /, "
                "as in 'sh###_*_v###.####.exr'."
            )
        self.text = text
        *folders, name = text.strip("/").split("/")
        globs = [glob.replace("{folder}", "/") for glob in (*folders, name)]
        self._uses_folder = ["/" in glob for glob in globs]
        self._steps = [_expression(glob, index == len(folders)) for index, glob in enumerate(globs)]

    def matches(self, path: str) -> bool:
        names = os.path.abspath(path).split(os.sep)
        if len(names) < len(self._steps):
            return False
        folder = names[-2]
        for step, uses_folder, name in zip(self._steps, self._uses_folder, names[-len(self._steps) :], strict=True):
            spellings = _with_folder_marked(name, folder) if uses_folder else [name]
            if not any(step.match(spelling) for spelling in spellings):
                return False
        return True


def _with_folder_marked(name: str, folder: str) -> list[str]:
    """The name with a / for the folder's name, which no file's name can hold: everywhere, and at each one place."""
    places = [found.start() for found in re.finditer(f"(?={re.escape(folder)})", name)]
    singly = [f"{name[:place]}/{name[place + len(folder) :]}" for place in places]
    return [name.replace(folder, "/"), *singly]
