"""What can be made of a payload that has been refused. It is only searched for a trip."""

import json
import re
from typing import Any

from basepoint.service.inputs.decoding import MAX_BYTES, MAX_DEPTH, MAX_LARGE_BYTES

_TOKEN = re.compile(r"""[{}\[\]:,]|"(?:[^"\\]|\\.)*+"?|'[^']*'?|[^\s{}\[\]:,"'\0]+""", re.DOTALL)
_OPENING = re.compile(r"[{\[]")
_FLAG = re.compile(rb"""["'](online|reachable|available|closed)\\?["']\s*:\s*\\?["']?([\w.]+)""")
_WHOLE = ("false", "0")  # even at the very end, where a 1 may be the start of 12
_LONGEST_INTEGER = 20


def decode_anyhow(payload: bytes) -> Any:
    """Its data, or as much of it as can be pieced together; or None."""
    text = _text(payload)
    data = _first_value(text)
    return _pieced(text) if data is None else data


def flags_in(payload: bytes) -> Any:
    """An object with the flags of a status; or else the payload's one word."""
    text = _text(payload)
    if isinstance(data := _first_value(text), dict):
        return data
    # A stray quote can hide a flag from `_pieced`, which in turn knows ours from a nested one.
    found = {key.decode(): word.decode() for key, word in _FLAG.findall(payload)}
    if isinstance(pieced := _pieced(text), dict):
        found |= pieced
    return found or (text[:20].strip("\0") if data is None else data)


def _text(payload: bytes) -> str:
    encoding = json.detect_encoding(payload)
    return payload[: 4 * MAX_LARGE_BYTES].decode(encoding, errors="replace").lstrip()


def _integer(digits: str) -> float:
    return int(digits) if len(digits) <= _LONGEST_INTEGER else float(digits)


_DECODER = json.JSONDecoder(strict=False, parse_int=_integer)


def _first_value(text: str) -> Any:
    """It takes NaN, raw control characters, and anything after the value."""
    try:
        return _DECODER.raw_decode(text)[0]
    except (ValueError, RecursionError):
        return None


def _pieced(text: str) -> Any:
    """Of JSON that is cut short, or has a value missing, a comma too many, or other quotes."""
    if (opening := _OPENING.search(text, 0, MAX_BYTES)) is None:
        return None
    text = text[opening.start() : opening.start() + MAX_BYTES]
    tokens = _TOKEN.findall(text)
    if text.endswith(last := tokens[-1]) and last.lower() not in _WHOLE and not _is_quoted(last):
        tokens.pop()
    whole: list[Any] = []
    nests: list[Any] = [whole]
    for place, token in enumerate(tokens):
        if token in ("}", "]"):
            nests.pop()
            if len(nests) == 1:
                break
        elif token not in (":", ","):
            value = {} if token == "{" else [] if token == "[" else _scalar(token)
            if isinstance(nest := nests[-1], list):
                nest.append(value)
            elif tokens[place - 1] == ":":
                nest[str(_scalar(tokens[place - 2]))] = value
            if token in ("{", "["):
                nests.append(value if len(nests) <= MAX_DEPTH else [])
    return whole[0] if whole else None


def _is_quoted(token: str) -> bool:
    return len(token) > 1 and token[0] == token[-1] and token[0] in "\"'"


def _scalar(token: str) -> Any:
    value = _first_value(token.lower() if token in ("True", "False") else token)
    return token.strip("\"'") if value is None else value
