"""Files with a row for each unit and time, turned into a column for each unit."""

from collections.abc import Sequence

from basepoint.formats.series import sources, words
from basepoint.formats.series.sheet import Sheet
from basepoint.formats.series.times import is_about_time, read_wall_times
from basepoint.formats.table import Table, fold, quoted


def with_a_column_for_each(sheet: Sheet, unit_ids: Sequence[str]) -> Sheet:
    """The sheet itself, unless the units are named in a column and not in the header."""
    keys = set(map(fold, unit_ids))

    def is_a_unit(name: str) -> bool:
        return fold(name) in keys or sources.bare(name) in keys

    if any(map(is_a_unit, sheet.names)):
        return sheet
    times = read_wall_times(sheet)
    others = [k for k in sheet.indices if k not in times.columns]
    naming = max(others, key=lambda k: sum(map(is_a_unit, sheet.sample(k))), default=None)
    if naming is None or not any(map(is_a_unit, sheet.sample(naming))):
        return sheet
    others = [k for k in others if k == naming or not is_about_time(sheet, k)]
    beside = sheet.named(words.UNIT, others)
    valued = [k for k in others if k != naming and k not in beside and sheet.sample(k)]
    if len(valued) != 1:
        raise sheet.error(
            f"{sheet.listed([naming])} names the units, so one other column must have their "
            f"values; there are {len(valued)}: {sheet.listed(valued)}"
        )
    timing = [k for k in sheet.indices if k not in others]
    names = list(filter(None, dict.fromkeys(sheet.cells(naming))))
    units = [sheet.cells(k) for k in beside if k != naming][:1]
    rows: dict[tuple[object, ...], tuple[int, dict[str, str]]] = {}
    for row, (name, value) in enumerate(zip(*map(sheet.cells, (naming, *valued)), strict=True)):
        key: tuple[object, ...] = (0, *(sheet.cells(k)[row] for k in timing))
        while key in rows and name in rows[key][1]:  # as in the hour that comes twice
            key = (row, *key[1:])
        value = " ".join([value, *(each[row] for each in units if value)]).strip()
        rows.setdefault(key, (sheet.lines[row], {}))[1][name] = value
    header = (*(sheet.captions[k] for k in timing), *names)
    below = ("",) * len(timing) + (sheet.captions[valued[0]],) * len(names)
    body = [(*map(str, key[1:]), *(c.get(n, "") for n in names)) for key, (_, c) in rows.items()]
    note = f"each row is of the unit in {quoted(sheet.names[naming])}"
    lines = [0, 0, *(line for line, _ in rows.values())]
    table = Table(sheet.source, [(sheet.titles,), header, *body], lines, sheet.delimiter, (note,))
    wide = Sheet(table, sheet.reading)
    wide.captions = [f"{name} {what}".strip() for name, what in zip(header, below, strict=True)]
    wide.notes[:0] = sheet.notes
    return wide
