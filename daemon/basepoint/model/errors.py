"""Errors, split by whose fault they are."""

from collections.abc import Iterable
from difflib import get_close_matches


class BasepointError(Exception):
    """A failure with a message fit to show without a traceback. Exit status 1."""


class InputError(BasepointError, ValueError):
    """Something that the user gave cannot be used. Exit status 2."""


class FleetError(InputError):
    """A fleet cannot be used. `problems` has one line for each thing that is wrong with it."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InfeasibleAnswerError(BasepointError):
    """A solver's answer failed the model's check. It is never published."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or the choices."""
    names = list(known)
    by_lower_case = {name.lower(): name for name in names}
    if nearest := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"did you mean {by_lower_case[nearest[0]]!r}?"
    shown = 16
    return f"choose from {', '.join(names[:shown])}{', ...' if len(names) > shown else ''}"
