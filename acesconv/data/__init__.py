"""Published tables. README.md in this folder credits each."""

import csv
import os
from typing import NamedTuple


class PublishedTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def published_table(name: str) -> PublishedTable:
    """One of this folder's CSV files."""
    with open(os.path.join(os.path.dirname(__file__), f"{name}.csv"), newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    return PublishedTable(header, rows)
