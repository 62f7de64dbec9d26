"""How a notebook shows a fleet, a schedule or a result: a few facts, and the start of a table."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

MOST_ROWS = 40
_MOST_CHARACTERS = 200

Cell = str | float | None


def as_html(title: str, *tables: str) -> str:
    # The classes keep a notebook from taking what stands between two $ for a formula.
    heading = f"<p><strong>{_text(title)}</strong></p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{"".join(tables)}</div>'


def facts_table(facts: Iterable[tuple[str, Cell]]) -> str:
    """Without those that have no value."""
    rows = (_cell(name, "th") + _cell(value) for name, value in facts if value not in (None, ""))
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def rows_table(headers: Sequence[str], rows: Iterable[Sequence[Cell]], count: int) -> str:
    """The first of `count` rows, without the columns that are empty in all of them."""
    shown = list(islice(rows, MOST_ROWS))
    used = [k for k in range(len(headers)) if any(row[k] not in (None, "") for row in shown)]
    if not used:
        return ""
    head = "".join(f"<th>{_text(headers[k])}</th>" for k in used)
    body = "".join(f"<tr>{''.join(_cell(row[k]) for k in used)}</tr>" for row in shown)
    rest = f"<p>and {count - len(shown):,} more</p>" if count > len(shown) else ""
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{rest}"


def _cell(value: Cell, tag: str = "td") -> str:
    if value is None or isinstance(value, str):
        return f'<{tag} style="text-align:left">{_text(value or "")}</{tag}>'
    return f'<{tag} style="text-align:right">{value:z,.3f}</{tag}>'


def _text(text: str) -> str:
    return escape(text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]}…")
