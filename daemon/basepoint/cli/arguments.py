"""Arguments that several commands take."""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path

from basepoint.model.errors import InputError


def add_fleet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fleet", metavar="FLEET", help="a fleet file, or a bundled fleet's name")


def add_demand(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument(
        "--demand",
        required=required,
        metavar="MW",
        help="the demand in MW; with areas, one for each, as A1=400,A2=200",
    )


def add_emission_weight(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--emission-weight",
        type=float,
        metavar="W",
        help="minimise W x cost + (1 - W) x emission, for W from 0 to 1 "
        "(default: the fleet's emission_price)",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help=f"{what}, as PNG, SVG or PDF (extra: plot)"
    )


def whole_number(least: int, most: int) -> Callable[[str], int]:
    """A `type=` for argparse."""

    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(
                f"found {text!r}; it must be a whole number from {least} to {most}"
            )
        return int(text)

    return parse


def parse_demand(text: str) -> float | dict[str, float]:
    """`1263`, or `A1=400,A2=200`."""
    if "=" in text:
        return named_megawatts(text, "--demand")
    return megawatts(text, "--demand")


def named_megawatts(text: str, flag: str) -> dict[str, float]:
    pairs = named_values(filter(str.strip, text.split(",")), flag)
    return {name: megawatts(value, f"{flag} {name}") for name, value in pairs.items()}


def named_values(pairs: Iterable[str], flag: str) -> dict[str, str]:
    """From words of the form NAME=VALUE."""
    values: dict[str, str] = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.rpartition("="))
        if not name:
            raise InputError(f"{flag}: found {pair!r}; it must have the form NAME=VALUE")
        if name in values:
            raise InputError(f"{flag}: {name!r} is given twice")
        values[name] = value
    return values


def megawatts(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"{flag}: found {text!r}; it must be a number of MW, "
            "with a point for decimals and no unit"
        ) from None
