"""YAML and JSON, read without YAML's traps.

The data is built straight from the parser's events. Every scalar stays text, for the model to
give it a type: so `1e-5` is a number where a number is wanted, and an id of `01` or `NO` is kept.
Limits are checked as events arrive, and an alias is counted, never copied.
"""

import json
import logging
import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import yaml

from basepoint.formats.text import MIB, PathLike, printable, read_text
from basepoint.model.errors import InputError

MAX_BYTES = 32 * MIB
MAX_DEPTH = 32
MAX_ALIASED_VALUES = 2_000_000
# Within that, a small file is held to less, so that it cannot cause much work.
_ALIASED_VALUES_FREE = 50_000
_ALIASED_PER_WRITTEN_VALUE = 100

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_TAGS = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|map|seq)")
_BEFORE_A_COMMA = re.compile(r"[-+]?\d+(,\d+)*")
_AFTER_A_COMMA = re.compile(r"\d+(\.\d+)?([eE][-+]?\d+)?")
_CAUSES = {
    r"^\s*```": "remove the ``` lines around the text",
    r"^\s*(//|/\*)": "a comment starts with # in YAML, and JSON has none",
    r"^ *\t": "indent with spaces, not tabs",
    "\xa0": "it has a no-break space, as text copied from a web page does; retype its spaces",
    "[“”‘’]": "use straight quotes",
    r"^\s*[\w-]+:[^\s/]": "put a space after the colon",
    r"^\s*\w+\s*=": "write `key: value`, not `key = value`",
}
_NO_KEY: Any = object()


class DocumentError(InputError):
    """`data` is what could be read in spite of the problems, or None."""

    def __init__(self, *problems: str, data: object = None) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems
        self.data = data


def read_document(path: PathLike, max_bytes: int = MAX_BYTES) -> object:
    """Mappings, lists, text and None; JSON's true and false are the only other values."""
    text = read_text(path, max_bytes)
    if text.note:
        logging.getLogger(__name__).warning("%s: %s", path, text.note)
    return parse_document(text.content, str(path))


def parse_document(text: str, source: str) -> object:
    # JSON has its own parser, which is faster and knows escapes that YAML's does not. Where it
    # objects, YAML's events give the line, or show that the text is YAML in braces.
    if text.lstrip().startswith(("{", "[")):
        try:
            return _parse_json(text)
        except json.JSONDecodeError as error:
            if source.lower().endswith(".json"):
                place = f"line {error.lineno}, column {error.colno}"
                raise DocumentError(f"{source}: {place}: not valid JSON: {error.msg}") from None
        except (ValueError, RecursionError):
            pass
    try:
        return _Builder(source).build(text)
    except yaml.MarkedYAMLError as error:
        raise DocumentError(f"{source}: {_explain(error, text)}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(error.character)), 0)) + 1
        cause = f"remove the control character U+{error.character:04X}"
        raise DocumentError(f"{source}: line {line}: not valid YAML: {cause}") from None


def _parse_json(text: str) -> object:
    def mapping(pairs: list[tuple[str, object]]) -> dict[str, object]:
        if len(result := dict(pairs)) < len(pairs):
            raise ValueError("a repeated key")
        return result

    data = json.loads(
        text, object_pairs_hook=mapping, parse_float=str, parse_int=str, parse_constant=str
    )
    level = [data]
    for _ in range(MAX_DEPTH):
        groups = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for group in groups for child in group if isinstance(child, dict | list)]
    if level:
        raise ValueError("too deep")
    return data


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    lines = text.split("\n")
    line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    opened = min(error.context_mark.line, line) if error.context_mark else line
    for suspect in (line, opened, max(line - 1, 0), 0):
        for pattern, cause in _CAUSES.items():
            if re.search(pattern, lines[suspect]):
                return f"line {suspect + 1}: not valid YAML: {cause}"
    context = f", {error.context} that starts on line {opened + 1}" if opened < line else ""
    return f"line {line + 1}: not valid YAML: {error.problem}{context}"


@dataclass(slots=True)
class _Open:
    """A mapping or list whose end has not come yet."""

    data: Any
    anchor: str | None = None
    flow: bool = False
    values_before: int = 0
    key: Any = _NO_KEY  # the key that waits for its value
    key_lines: dict[str, int] = field(default_factory=dict)
    merged: list[object] = field(default_factory=list)
    scalars: list[Any] = field(default_factory=list)  # the events of a flow collection


class _Builder:
    def __init__(self, source: str) -> None:
        self._source = source
        self._stack = [_Open([])]
        self._anchors: dict[str, tuple[object, int]] = {}
        self._written = self._aliased = 0
        self._problems: list[str] = []

    def build(self, text: str) -> object:
        handlers = {
            yaml.ScalarEvent: self._scalar,
            yaml.MappingStartEvent: self._start,
            yaml.SequenceStartEvent: self._start,
            yaml.MappingEndEvent: self._end,
            yaml.SequenceEndEvent: self._end,
            yaml.AliasEvent: self._alias,
        }
        for event in iter(_LOADER(text).get_event, None):
            if handler := handlers.get(type(event)):
                handler(event)
        documents = [each for each in self._stack[0].data if each is not None] or [None]
        if len(documents) > 1:
            raise DocumentError(f"{self._source}: it has several documents; remove the --- between")
        if self._problems:
            raise DocumentError(*self._problems, data=documents[0])
        return documents[0]

    def _scalar(self, event: Any) -> None:
        self._count(event)
        top, value = self._stack[-1], event.value
        is_key = top.key is _NO_KEY and type(top.data) is dict
        if value in _NULLS and not (event.style or event.tag or is_key):
            value = None
        if event.anchor:
            self._anchors[event.anchor] = value, 1 + len(event.value) // 64
        if top.flow:
            top.scalars.append(event)
        self._add(value, event)

    def _start(self, event: Any) -> None:
        if len(self._stack) > MAX_DEPTH:
            raise self._refusal(event, f"nesting is too deep; the limit is {MAX_DEPTH} levels")
        data: object = {} if type(event) is yaml.MappingStartEvent else []
        self._stack.append(_Open(data, event.anchor, event.flow_style, self._values))
        self._count(event)

    def _end(self, event: Any) -> None:
        closed = self._stack.pop()
        data = closed.data
        if type(data) is list:
            data = _list_with_commas_joined(data, closed.scalars)
        elif closed.flow and None in data.values():
            _join_commas_in_mapping(data, closed.scalars)
        for other in closed.merged:
            if not isinstance(other, dict):
                raise self._refusal(event, "<< merges a mapping, or a list of mappings")
            data = other | data
        if closed.anchor:
            self._anchors[closed.anchor] = data, self._values - closed.values_before
        self._add(data, event)

    def _alias(self, event: Any) -> None:
        if event.anchor not in self._anchors:
            raise self._refusal(event, f"the alias *{event.anchor} has no finished anchor above it")
        value, size = self._anchors[event.anchor]
        self._aliased += size
        earned = _ALIASED_VALUES_FREE + _ALIASED_PER_WRITTEN_VALUE * self._written
        if self._aliased > (limit := min(earned, MAX_ALIASED_VALUES)):
            raise self._refusal(event, f"aliases expand past the limit of {limit:,} values")
        self._add(value, event)

    def _add(self, value: object, event: Any) -> None:
        top = self._stack[-1]
        if type(top.data) is list:
            top.data.append(value)
        elif top.key is _NO_KEY:
            top.key = self._key(value, top, event)
        else:
            if top.key == "<<":
                top.merged += value if isinstance(value, list) else [value]
            else:
                top.data[top.key] = value
            top.key = _NO_KEY

    def _key(self, key: object, mapping: _Open, event: Any) -> str:
        if type(key) is not str:
            raise self._refusal(event, "a key must be text, not a list or a mapping")
        if key in mapping.key_lines and not (mapping.flow and key.isdigit()):
            first = mapping.key_lines[key]
            cause = f"duplicate key '{printable(key[:60])}', repeated from line {first}"
            self._problems += self._refusal(event, cause).problems
        mapping.key_lines[key] = event.start_mark.line + 1
        return key

    def _count(self, event: Any) -> None:
        self._written += 1
        if event.tag and not _TAGS.fullmatch(event.tag):
            tag = printable(event.tag[:60]).replace("tag:yaml.org,2002:", "!!")
            raise self._refusal(event, f"the tag {tag} is not supported; quote it if it is text")

    @property
    def _values(self) -> int:
        return self._written + self._aliased

    def _refusal(self, event: Any, cause: str) -> DocumentError:
        return DocumentError(f"{self._source}: line {event.start_mark.line + 1}: {cause}")


# Between braces or brackets, YAML splits `7,5` in two. The halves are joined again, so that the
# model refuses the number, by the name of its field, and never takes it for two.


def _are_halves(left: Any, right: Any) -> bool:
    return bool(
        right.start_mark.index == left.end_mark.index + 1
        and not (left.style or right.style)
        and _BEFORE_A_COMMA.fullmatch(left.value)
        and _AFTER_A_COMMA.fullmatch(right.value)
    )


def _join_commas_in_mapping(data: dict[str, object], scalars: list[Any]) -> None:
    """`{linear: 7,5}` has a key of 5 with no value."""
    for key, value, stray in zip(scalars, scalars[1:], scalars[2:], strict=False):
        if data.get(key.value) == value.value and _are_halves(value, stray):
            data[key.value] = f"{value.value},{stray.value}"
            data.pop(stray.value, None)


def _list_with_commas_joined(data: list[object], scalars: list[Any]) -> list[object]:
    """`[210,240]` is two numbers. So is `[0,5, 0,25]`, by its spaces, and `[0,001]` is one."""
    if len(scalars) != len(data) or any("." in event.value for event in scalars):
        return data
    pairs = list(pairwise(scalars))
    halves = [_are_halves(*pair) for pair in pairs]
    spaced = any(
        right.start_mark.index > left.end_mark.index + 1
        and right.start_mark.line == left.end_mark.line
        for left, right in pairs
    )
    joined = data[:1]
    for value, is_half in zip(data[1:], halves, strict=True):
        if is_half and (spaced or re.match(r"0\d", str(value))):
            joined[-1] = f"{joined[-1]},{value}"
        else:
            joined.append(value)
    return joined
