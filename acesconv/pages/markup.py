"""The pieces that both pages are made of. Whatever is not `Html` is text, and is escaped."""

import base64
import html
from collections.abc import Iterable, Mapping
from importlib.resources import files
from typing import Literal

from acesconv import __version__

Tone = Literal["passed", "warning", "error", "jump"]

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'"
_LONGEST_TEXT = 600


class Html(str):
    """Markup, as opposed to text."""


def _escaped(text: str) -> str:
    """A name cannot hide its letters or turn a line round, and one of any length takes bounded room."""
    if len(text) > _LONGEST_TEXT:
        text = f"{text[: _LONGEST_TEXT // 2]} … {text[-_LONGEST_TEXT // 2 :]}"
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else ascii(letter).strip("'") for letter in text)
    return html.escape(text)


def joined(pieces: Iterable[str]) -> Html:
    return Html("".join(piece if isinstance(piece, Html) else _escaped(piece) for piece in pieces))


def tag(name: str, /, *children: str, kind: str = "", **attributes: object) -> Html:
    """`kind` is its class, and an attribute's underscores are hyphens."""
    named = {"class": kind, **attributes} if kind else attributes
    listed = "".join(f' {key.replace("_", "-")}="{html.escape(str(value))}"' for key, value in named.items())
    return Html(f"<{name}{listed}>{joined(children)}</{name}>")


def picture(jpeg: bytes, description: str) -> Html:
    return Html(f'<img alt="{_escaped(description)}" src="data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}">')


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def facts(named: Mapping[str, str], kind: str = "") -> Html:
    return tag("dl", *(tag("div", tag("dt", name), tag("dd", value)) for name, value in named.items()), kind=kind)


def title_row(title: str, tone: Tone, badge: str) -> Html:
    return tag("div", tag("h3", title), tag("span", badge, kind=f"badge {tone}"), kind="title")


def as_many_as_fit(pieces: Iterable[Html], most_bytes: int) -> list[Html]:
    """The first of them."""
    kept = []
    for piece in pieces:
        most_bytes -= len(piece.encode())
        if most_bytes < 0:
            break
        kept.append(piece)
    return kept


def listing(items: Iterable[Html], count: int, most_bytes: int, where: str = ", which --json lists") -> Html:
    """Says how many of the `count` items there was no room for."""
    shown = as_many_as_fit((tag("li", item) for item in items), most_bytes)
    if len(shown) < count:
        shown.append(tag("li", f"And {count - len(shown):,} more{where}.", kind="soft"))
    return tag("ul", *shown)


def notes_section(notes: list[str]) -> list[Html]:
    if not notes:
        return []
    return [tag("h2", "Notes"), tag("section", listing((joined([note]) for note in notes), len(notes), 50_000, ""))]


def document(title: str, body: Iterable[Html], method: str) -> bytes:
    """`method` says how its pictures and figures were made."""
    head = tag(
        "head",
        Html('<meta charset="utf-8">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        Html('<link rel="icon" href="data:,">'),
        tag("title", title),
        tag("style", Html(files(__package__).joinpath("style.css").read_text("utf-8"))),
    )
    footer = tag("footer", f"{method} Made by acesconv {__version__}.")
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', tag('main', *body, footer)), lang='en-GB')}\n".encode()
