"""Published tables. README.md in this folder credits each."""

import csv
import os


def published_table(name: str) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of one of this folder's CSV files."""
    with open(os.path.join(os.path.dirname(__file__), f"{name}.csv"), newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    return header, rows
