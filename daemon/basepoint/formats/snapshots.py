"""PyPSA's series, whose rows have only the numbers of the times in snapshots.csv."""

from pathlib import Path

from basepoint.formats.table import Table, read_table

_TIME_COLUMNS = ("timestep", "snapshot", "name")


def snapshots_in(folder: Path) -> list[str]:
    """As they are written. Empty if the folder has no such file."""
    if not (folder / "snapshots.csv").is_file():
        return []
    header, *rows = read_table(folder / "snapshots.csv").rows
    column = next((header.index(name) for name in _TIME_COLUMNS if name in header), 0)
    return [row[column].strip() for row in rows if column < len(row)]


def with_its_snapshots(table: Table) -> Table:
    """The table itself, unless it is such a series."""
    path, (header, *rows) = Path(table.source), table.rows
    is_numbered = all(row[0] == str(number) for number, row in enumerate(rows))
    if "-" not in path.stem or header[0] not in ("", *_TIME_COLUMNS) or not is_numbered:
        return table
    if len(times := snapshots_in(path.parent)) != len(rows):
        return table
    timed = [(time, *row[1:]) for time, row in zip(times, rows, strict=True)]
    notes = (*table.notes, "its times are those of snapshots.csv")
    return table._replace(rows=[("time", *header[1:]), *timed], notes=notes)
