from typing import Any

import click

from acesconv.cli import options
from acesconv.cli.console import print_json, print_table, warn

Rows = list[dict[str, Any]]


def _encodings(ocio: str | None) -> Rows:
    from acesconv.looks.ocio.config import DISPLAY_ALIASES
    from acesconv.pipeline.encodings.catalogue import Catalogue, Settings

    catalogue = Catalogue(Settings(ocio=ocio))
    config, rows = catalogue.config, {each.name: each.summary for each in catalogue.own}
    aliases = {display: alias for alias, display in DISPLAY_ALIASES.items()}
    for display in config.displays():
        rows[f"display:{aliases.get(display, display)}"] = f"views: {'; '.join(config.views(display))}"
    rows |= {name: "from the OpenColorIO config" for name in config.space_names() if catalogue.find(name).name == name}
    return [{"name": name, "description": description} for name, description in rows.items()]


def _stages() -> Rows:
    from acesconv.errors import RequestError
    from acesconv.pipeline.stages.parsing import BUILT_IN, find_stage, plug_ins, usage

    rows = []
    warn(
        *(
            f"a plug-in's stage {name!r} is ignored: a built-in has that name."
            for name in plug_ins()
            if name in BUILT_IN
        )
    )
    for name in dict.fromkeys([*BUILT_IN, *plug_ins()]):
        try:
            factory, package = find_stage(name)
            rows.append({"name": name, "source": package or "built in", "usage": usage(factory)})
        except RequestError as error:
            warn(str(error))
    return rows


def _stocks() -> Rows:
    from acesconv.film.stocks import stocks

    return [
        {"name": stock.number, "maker": stock.maker}
        | {f"{kind}_error": stock.residuals[f"{kind} abs error (all)"] for kind in ("mean", "max")}
        for stock in stocks().values()
    ]


def _rules() -> Rows:
    from acesconv.check.rules import RULES

    return [rule._asdict() for rule in RULES.values()]


@click.command("list")
@click.argument("kind", type=options.one_of("encodings", "stages", "stocks", "rules"))
@options.together(options.ocio, options.as_json)
def list_things(kind: str, ocio: str | None, as_json: bool) -> None:
    """List the encodings, stages, film stocks or check rules.

    \b
    Example:
      acesconv list encodings
    """
    rows = _encodings(ocio) if kind == "encodings" else {"stages": _stages, "stocks": _stocks, "rules": _rules}[kind]()
    if as_json:
        print_json({kind: rows})
    else:
        cells = (
            [" ".join(map(str, cell)) if isinstance(cell, list | tuple) else cell for cell in row.values()]
            for row in rows
        )
        print_table([list(rows[0]), *cells])
