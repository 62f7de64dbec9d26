"""The matrices that a MATLAB file writes out. The file is read as text, and never run."""

import re

from basepoint.formats.table import quoted
from basepoint.model.errors import InputError

NEEDS_RUNNING = (
    "is computed or changed by code, and the file is never run; write the case out with "
    "MATPOWER's savecase"
)

_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*$.*?(?:^[ \t]*[%#]\}[ \t]*$|\Z)", re.M | re.S)
_COMMENT = re.compile(r"(\.\.\.)[^\n]*\n|[%#][^\n]*")
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|inf|nan)", re.IGNORECASE)
_STATEMENT = r"(?:(?:^|[;,])[ \t]*(?:\w+\.)?|\bmpc\.)"
_INDEX = r"\((?:[^=;\n]|(?<=[=<>~!])=|=(?==))*\)"  # it may hold a comparison


class Script:
    def __init__(self, text: str, source: str) -> None:
        self.source = source
        code = _COMMENT.sub(lambda found: " " * bool(found[1]), _BLOCK_COMMENT.sub("", text))
        # Cases keep optional changes under `if flag`, with `flag = 0` above.
        for flag in re.findall(r"^if +(\w+)[ \t]*$", code, re.M):
            if re.findall(rf"\b{flag}\s*=\s*([^;\n]*)", code) in (["0"], ["false"]):
                code = re.sub(rf"^if +{flag}[ \t]*\n(?:[ \t].*\n|\n)*end\b", "", code, flags=re.M)
        self._code = code

    def calls_for_its_case(self) -> bool:
        """Whether the whole case comes from a function, as in `mpc = loadcase('case9')`."""
        is_empty = re.compile(r"struct\s*(?:\(\s*\))?\s*[;\n]|\[\s*\]").match
        return any(not is_empty(self._code, found.end()) for found in self._assignments("mpc"))

    def has(self, name: str) -> bool:
        return bool(self._assignments(name))

    def is_changed_by_code(self, name: str) -> bool:
        """Whether anything but one written-out matrix goes into it."""
        assignments = self._assignments(name)
        is_written_out = re.compile(r"\[[^\[\]]*\][ \t]*(?:[;,\n]|\Z)").match
        return len(assignments) > 1 or any(
            found[1] or not is_written_out(self._code, found.end()) for found in assignments
        )

    def matrix(self, name: str) -> list[list[float]]:
        start = self._assignments(name)[0].end()
        if self._code.startswith("[", start) and self._code.find("]", start) < 0:
            raise InputError(f"{self.source}: mpc.{name} has no closing ]; is the file cut short?")
        if self.is_changed_by_code(name):
            raise InputError(f"{self.source}: mpc.{name} {NEEDS_RUNNING}")
        body = self._code[start + 1 : self._code.index("]", start)]
        rows = filter(None, (row.replace(",", " ").split() for row in re.split("[;\n]", body)))
        return [[self._number(name, k, cell) for cell in row] for k, row in enumerate(rows, 1)]

    def scalar(self, name: str) -> float:
        found = self._assignments(name)
        if len(found) != 1 or found[0][1]:
            raise InputError(
                f"{self.source}: mpc.{name} {NEEDS_RUNNING if found else 'is missing'}"
            )
        return self._number(
            name, 1, re.split("[;,\n]", self._code[found[0].end() :][:200])[0].strip()
        )

    def _assignments(self, name: str) -> list[re.Match[str]]:
        # Looking for the name first is many times faster than trying the pattern everywhere.
        pattern = re.compile(rf"{_STATEMENT}{name}[ \t]*({_INDEX})?[ \t]*=(?!=)\s*", re.M)
        starts = {self._code.rfind("\n", 0, m.start()) + 1 for m in re.finditer(name, self._code)}
        ends = ((start, self._code.find("\n", start)) for start in sorted(starts))
        lines = ((start, len(self._code) if end < 0 else end) for start, end in ends)
        return [found for line in lines for found in pattern.finditer(self._code, *line)]

    def _number(self, name: str, row: int, cell: str) -> float:
        parts = cell.split("/")
        if len(parts) <= 2 and all(map(_NUMBER.fullmatch, parts)):
            value, divisor = (float(part.lower().replace("d", "e")) for part in (*parts, "1")[:2])
            if divisor:
                return value / divisor
        raise InputError(
            f"{self.source}: mpc.{name}, row {row}: {quoted(cell)} is not a number, and the file "
            "is never run; write the value out"
        )
