"""Recognises the rows of totals and averages that a spreadsheet puts below the readings."""

import re
import statistics
from collections.abc import Callable, Collection, Sequence

from acesconv.notes import Note
from acesconv.tables.grid import Row, cell_number

Statistic = Callable[[list[float]], float]

_TOTAL = r"(grand |sub-? ?)?totals?|sums?|summe|gesamt|somme|totale|totaal|suma|soma|合計|Σ"
_STATISTICS: dict[str, Sequence[Statistic]] = {
    _TOTAL: [sum],
    r"average|avg|mean|mittelwert|moyenne|media|promedio|平均": [statistics.fmean],
    r"median": [statistics.median],
    r"min|minimum": [min],
    r"max|maximum": [max],
    r"sd|std|std? ?dev|deviation": [statistics.stdev, statistics.pstdev],
}
_ANY_STATISTIC = re.compile(rf"(?i)\b({'|'.join(_STATISTICS)})\b")
_MOST_FALSE_ALARMS = 100  # each reads every row above


def _labels(row: Row, columns: Collection[int]) -> list[str]:
    """Returns the cells that name a statistic."""
    return [cell for column, cell in enumerate(row.cells) if column not in columns and _ANY_STATISTIC.search(cell)]


def _rounding(cell: str) -> float:
    """Returns a cell's rounding error, which is half a unit of its last decimal."""
    decimals = re.search(r"[.,]([0-9]+)", cell)
    return 0.5 * 10.0 ** -len(decimals[1]) + 1e-9 if decimals else 1e-9


def _summarises(row: Row, above: list[Row], columns: Collection[int], statistic: Statistic) -> bool:
    if len(above) < 2:
        return False
    for column in columns:
        stated = cell_number(row.cell(column))
        cells = [cell_number(each.cell(column)) for each in above]
        numbers = [number for number in cells if number is not None and abs(number) < 1e100]
        if stated is None or len(numbers) < len(above):
            return False
        if abs(statistic(numbers) - stated) > _rounding(row.cell(column)):
            return False
    return True


def _claimed_statistics(labels: list[str]) -> list[Statistic]:
    claimed: list[Statistic] = []
    for words, functions in _STATISTICS.items():
        if any(re.search(rf"(?i)\b({words})\b", label) for label in labels):
            claimed.extend(functions)
    return claimed


def _has_name(row: Row, columns: Collection[int]) -> bool:
    return any(cell for column, cell in enumerate(row.cells) if column not in columns)


def _is_unnamed_total(row: Row, above: list[Row], columns: Collection[int]) -> bool:
    """Tells whether the row is a total with no label, as AutoSum leaves below rows that have names."""
    if _has_name(row, columns) or not all(_has_name(each, columns) for each in above):
        return False
    return _summarises(row, above, columns, sum)


def without_summaries(rows: list[Row], columns: Collection[int], path: str, warnings: list[Note]) -> list[Row]:
    """Drops the rows that summarise others.

    A row called just "Total" is always dropped. One called "Mean" or "Roll 2 total" is dropped only if its numbers
    agree, since "max" may be the name of a step.
    """
    kept: list[Row] = []
    group_start = 0  # the rows since the last summary may have a summary of their own
    group_ended = False
    false_alarms = 0
    for row in rows:
        labels = _labels(row, columns)
        is_summary = bool(kept) and any(re.fullmatch(rf"(?i)({_TOTAL}) ?:?", label) for label in labels)
        if labels and not is_summary and false_alarms < _MOST_FALSE_ALARMS:
            claimed = _claimed_statistics(labels)
            groups = (kept[group_start:], kept)
            is_summary = any(_summarises(row, group, columns, statistic) for group in groups for statistic in claimed)
            if not is_summary:
                false_alarms += 1
        if is_summary:
            warnings.append(
                Note(
                    "summary-row",
                    f"{path}, line {row.line}: {labels[0][:40]!r} sums up the rows above, so it is left out.",
                )
            )
            group_ended = True
            continue
        if group_ended:
            group_start = len(kept)
            group_ended = False
        kept.append(row)
    if kept and _is_unnamed_total(kept[-1], kept[:-1], columns):
        warnings.append(
            Note("summary-row", f"{path}, line {kept.pop().line}: it is the sum of the rows above, so it is left out.")
        )
    return kept
