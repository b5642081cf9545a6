from collections.abc import Callable
from typing import Any

import click

from acesconv.check.rules import RULES
from acesconv.cli import options
from acesconv.cli.console import print_json, print_table, warn
from acesconv.errors import RequestError
from acesconv.film.stocks import stocks
from acesconv.looks.ocio.displays import DISPLAY_ALIASES
from acesconv.note_codes import meanings
from acesconv.notes import Note
from acesconv.options import common
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.stages.parsing import BUILT_IN, find_stage, plug_ins, usage

Rows = list[dict[str, Any]]


def _config_encodings(catalogue: Catalogue) -> dict[str, str]:
    config = catalogue.config
    aliases = {display: alias for alias, display in DISPLAY_ALIASES.items()}
    rows = {}
    for display in config.displays():
        rows[f"display:{aliases.get(display, display)}"] = f"views: {'; '.join(config.views(display))}"
    return rows | {
        name: "from the OpenColorIO config" for name in config.space_names() if not catalogue.in_place_of(name)
    }


def _encodings(ocio: str | None) -> Rows:
    catalogue = Catalogue(Settings(ocio=ocio))
    rows = {each.name: each.summary for each in catalogue.own}
    try:
        rows |= _config_encodings(catalogue)
    except RequestError as error:
        if ocio:
            raise
        warn(Note("unusable-config", f"only acesconv's own encodings are listed, as $OCIO cannot be used. {error}"))
    return [{"name": name, "description": description} for name, description in rows.items()]


def _stages() -> Rows:
    rows = []
    for name in plug_ins():
        if name in BUILT_IN:
            warn(Note("unusable-plug-in", f"a plug-in's stage {name!r} is ignored: a built-in has that name."))
    for name in dict.fromkeys([*BUILT_IN, *plug_ins()]):
        try:
            factory, package = find_stage(name)
            rows.append({"name": name, "source": package or "built in", "usage": usage(factory)})
        except RequestError as error:
            warn(Note("unusable-plug-in", str(error)))
    return rows


def _stocks() -> Rows:
    return [
        {
            "name": stock.number,
            "maker": stock.maker,
            "mean_error": stock.residuals["mean abs error (all)"],
            "max_error": stock.residuals["max abs error (all)"],
        }
        for stock in stocks().values()
    ]


def _rules() -> Rows:
    return [rule._asdict() for rule in RULES.values()]


def _warning_codes() -> Rows:
    return [{"code": code, "description": meaning} for code, meaning in meanings().items()]


def _cell(value: object) -> object:
    return " ".join(map(str, value)) if isinstance(value, list | tuple) else value


@click.command("list")
@click.argument("kind", type=options.one_of("encodings", "stages", "stocks", "rules", "warnings"))
@options.takes(common.OCIO, common.JSON)
def list_things(kind: str, ocio: str | None, as_json: bool) -> None:
    """List the encodings, stages, film stocks, check rules or warnings.

    \b
    Example:
      acesconv list encodings
    """
    listers: dict[str, Callable[[], Rows]] = {
        "encodings": lambda: _encodings(ocio),
        "stages": _stages,
        "stocks": _stocks,
        "rules": _rules,
        "warnings": _warning_codes,
    }
    rows = listers[kind]()
    if as_json:
        print_json({kind: rows})
    else:
        header = list(rows[0])
        body = [[_cell(value) for value in row.values()] for row in rows]
        print_table([header, *body])
