"""Numbers as people write them: `1,234.5`, `1.234,5`, `1 234,5`, `(12)`."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from basepoint.formats.table import quoted
from basepoint.model.errors import InputError

DECIMAL_MARKS = {"point": ".", "comma": ","}

_MISSING = re.compile(
    r"|[-–—.?*]+|n[/.]?[ade]\.?|#n/a|na[nt]|<na>|null|none|nil|unknown|unavailable|undefined",
    re.IGNORECASE,
)
_GRAMMARS = {
    mark: re.compile(
        rf"""[+-]?(?=\{mark}?\d)
        ( \d*(\{mark}\d*)?([eE][+-]?\d+)?
        | [1-9]\d{{0,2}}([{other}\ '’]\d{{3}})+(\{mark}\d*)?
        | [1-9]\d?(\{other}\d\d)+\{other}\d{{3}}(\{mark}\d*)?  # in lakhs
        )""",
        re.VERBOSE,
    )
    for mark, other in (".,", ",.")
}
_TO_PLAIN = {
    ".": str.maketrans("", "", ", '’"),
    ",": str.maketrans(",", ".", ". '’"),
}
_CELLS_CONSULTED = 2_000


def is_missing(cell: str) -> bool:
    """Whether the cell says that there is no value."""
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    return any(not math.isnan(to_number(cell, mark)) for mark in ".,")


def to_number(cell: str, mark: str = ".") -> float:
    """The finite number in a trimmed cell, or NaN."""
    if not cell.isascii():
        # NFKC alone would turn a footnote's ¹ into a digit.
        cell = unicodedata.normalize("NFKC", re.sub("[¹²³⁰-₉¼-¾]", "?", cell))
        cell = re.sub("[−–]", "-", cell)
    if not _GRAMMARS[mark].fullmatch(cell):
        cell = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", cell.strip("$€£¥ "))
        if not _GRAMMARS[mark].fullmatch(cell):
            return math.nan
    value = float(cell.translate(_TO_PLAIN[mark]))
    return value if math.isfinite(value) else math.nan


def decimal_mark(
    wanted: Iterable[Sequence[str]], others: Iterable[Sequence[str]], delimiter: str, source: str
) -> str:
    """The mark that the wanted columns show, else the one that the others do.

    Only `1,234` and `1.234` can be read both ways. If nothing settles those, it is an error.
    """
    columns = list(wanted)
    if mark := _vote(columns):
        return mark
    doubtful = next((cell for column in columns for cell in _marked(column)), None)
    if doubtful is None:
        return "."
    # Whoever separates cells with commas writes decimals with points.
    if delimiter == "," and "." in doubtful:
        return "."
    rest = list(others)
    if mark := _vote(rest) or _mark_by_size(columns + rest):
        return mark
    if delimiter == ",":
        return "."
    readings = " or ".join(f"{to_number(doubtful, mark):g}" for mark in ".,")
    raise InputError(
        f"{source}: {quoted(doubtful)} is ambiguous: it is {readings}, as the separator marks "
        "decimals or thousands; give --decimal point or --decimal comma"
    )


def _marked(column: Sequence[str]) -> Iterable[str]:
    marked = islice((cell for cell in column if "." in cell or "," in cell), _CELLS_CONSULTED)
    return filter(is_number, marked)


def _vote(columns: Iterable[Sequence[str]]) -> str | None:
    votes: Counter[str] = Counter()
    for column in columns:
        for cell in _marked(column):
            marks = [mark for mark in ".," if not math.isnan(to_number(cell, mark))]
            if len(marks) == 1:
                votes.update(marks)
        if votes.total() >= _CELLS_CONSULTED:
            break
    return votes.most_common(1)[0][0] if votes else None


def _mark_by_size(columns: Iterable[Sequence[str]]) -> str | None:
    """Beside 987, the 1.023 of the same column is a thousand and twenty-three."""
    for column in columns:
        marked = list(_marked(column))
        is_small = any(re.fullmatch(r"[1-9][.,]\d{3}", cell) for cell in marked)
        if is_small and any(len(cell) == 3 and cell.isdigit() for cell in column):
            return "," if "." in marked[0] else "."
    return None
