"""What commands print. Results go to stdout and progress to stderr; users' text is never markup."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from basepoint.formats.text import printable as printable

_UNWRAPPED = 10_000  # columns: a file or a pipe gets each row on one line


def console(*, stderr: bool = False) -> Console:
    """A console on which `[bold]` and `:smile:` stay as they are written."""
    on_a_screen = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        stderr=stderr,
        markup=False,
        emoji=False,
        highlight=False,
        width=None if on_a_screen else _UNWRAPPED,
    )


def number(value: float | None, decimals: int = 2) -> str:
    """A figure for a table: a dash for none, and never a negative zero."""
    return "-" if value is None else f"{value:z.{decimals}f}"


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A header that starts with `>` heads a column that is aligned to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        name = Text(printable(header.removeprefix(">")))
        table.add_column(name, justify="right" if header[:1] == ">" else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    _print(table)


def print_facts(facts: Iterable[tuple[str, str]]) -> None:
    """Labels and their values, one pair on a line."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, value in facts:
        grid.add_row(Text(printable(label)), Text(printable(value)))
    _print(grid)


def _print(table: Table) -> None:
    # Rich ends the process on a broken pipe, and pads lines; `print` does neither.
    screen = console()
    with screen.capture() as captured:
        screen.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_json(data: object) -> None:
    """Strict JSON, on one line."""
    print(json.dumps(data, allow_nan=False))


def note(message: str) -> None:
    """A line for the user that is not part of the result."""
    print(f"basepoint: {printable(message)}", file=sys.stderr)


@contextmanager
def progress(description: str, total: float | None) -> Iterator[Callable[..., None]]:
    """A bar on stderr, if that is a terminal. Yields `advance(steps=1)`."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    screen = console(stderr=True)
    if not screen.is_terminal:  # in older releases of rich, even a disabled bar writes a line
        yield lambda steps=1: None
        return
    with Progress(*columns, console=screen, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(description), total=total)
        yield lambda steps=1: bar.advance(task, steps)
