"""The one place where users' files become text, and where text becomes a file."""

import codecs
import os
import re
import secrets
from pathlib import Path
from typing import NamedTuple

from basepoint.model.errors import BasepointError, InputError

PathLike = str | os.PathLike[str]
MIB = 2**20

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save it as text",
    b"\xd0\xcf\x11\xe0": "an old binary Excel workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"%PDF": "a PDF document",
    b"MATLAB 5": "a binary MATLAB file; save the case as a .m file",
}

# A file does not name its code page, and often has only a word or two outside ASCII: too little
# for a statistical detector. So each code page has a pattern for what its words look like, and
# the first that fits every word is taken. The reader is always told.
_SIGN = r"[\xa0¡¢£§©«®°±µ·»¿×€–—‘’‚“”„…•™]|[²³¹ºª](?![^\W\d])"
_WIDE = r" -~°±×\u2010-\u266f\u3000-\u303f\u3380-\u33dd\uff01-\uff5e"
_CYRILLIC = r"[А-ЯЁІЇЄ]*+[а-яёіїє]*+(?<=[Ё-ї])(?![Ё-ї])"
_CODE_PAGES = {
    "cp1252": rf"(?:[ -~]|{_SIGN}|[À-ÿ]{{1,2}}+(?![À-ž])|(?<![^ -~])[ŒœŠšŽž](?![^ -~]))++",
    "cp1250": r"(?=.*[A-Za-z])(?:[ -~\xa0°]|[À-ž]{1,3}+(?![À-ž]))++",
    "cp1251": rf"(?:[ -~№]|{_SIGN}|{_CYRILLIC})++",
    "cp932": rf"[{_WIDE}\u3040-\u30ff\u4e00-\u9fff]+",
    "euc_kr": rf"[{_WIDE}\uac00-\ud7a3]+",
    "gbk": rf"[{_WIDE}\u4e00-\u9fff]+",
}


class Text(NamedTuple):
    content: str  # every line ends in "\n" alone
    note: str | None = None  # says so if the encoding was guessed


def read_text(path: PathLike, max_bytes: int, encoding: str | None = None) -> Text:
    return decode(read_bytes(path, max_bytes), str(path), encoding)


def read_bytes(path: PathLike, max_bytes: int) -> bytes:
    """Read no more than the limit, so that a pipe or a device cannot fill the memory."""
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > max_bytes
            data = b"" if too_large else file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {_cause(error)}") from None
    if too_large or len(data) > max_bytes:
        raise InputError(f"{path}: the file is too large; the limit is {max_bytes / MIB:g} MiB")
    return data


def decode(data: bytes, source: str, encoding: str | None = None) -> Text:
    """Decode by the file's own mark, else by `encoding`, else as UTF-8 or a likely code page."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{source}: this is not a text file; it is {kind}")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(data):
        content, note = _decode_as(data, known, source), None
    else:
        content, note = _decode_unknown(data, source)
    content = content.lstrip("\ufeff").rstrip("\x1a")
    return Text(content.replace("\r\n", "\n").replace("\r", "\n"), note)


def _unmarked_utf16(data: bytes) -> str | None:
    """Text that is mostly ASCII has a zero in every other byte."""
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str, source: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{source}: line {line} is not {encoding} text: {error.reason}") from None
    except (LookupError, ValueError):
        raise InputError(f"there is no encoding {encoding!r}; try utf-8, cp1252 or cp932") from None


def _decode_unknown(data: bytes, source: str) -> Text:
    try:
        return Text(data.decode("utf-8"))
    except UnicodeDecodeError as error:
        start = error.start
    line = data.count(b"\n", 0, start) + 1
    if re.search(rb"[\x00-\x08]", data[:1000]):
        raise InputError(f"{source}: this is not a text file; it has binary data")
    # No code page here uses a byte below "0" as the second half of a character.
    nearby = re.split(rb"[\x00-/]+", data[max(0, start - MIB) : start + MIB])
    words = [word for word in dict.fromkeys(nearby) if not word.isascii()][:200]
    if not _is_mostly_utf8(b" ".join(words)):
        for code_page, pattern in _CODE_PAGES.items():
            if all(re.fullmatch(pattern, word.decode(code_page, "replace")) for word in words):
                sample = printable(words[0].decode(code_page)[:40])
                note = f"line {line} is not UTF-8, so the file is read as {code_page}: '{sample}'"
                return Text(_decode_as(data, code_page, source), note)
    raise InputError(
        f"{source}: line {line} is not UTF-8, and the file fits no one code page; save it with "
        "the encoding UTF-8 (or, for a table, give --encoding)"
    )


def _is_mostly_utf8(data: bytes) -> bool:
    """Such a file has a stray byte. Any code page would garble the rest of it."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return sum(not character.isascii() for character in text) - broken > broken


def write_text(path: PathLike, content: str, overwrite: bool = False) -> None:
    """Write UTF-8 so that the file is either whole or as it was."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: this is not a regular file, so it cannot be written")
    if target.exists() and not overwrite and _would_be_lost(target, content):
        raise InputError(f"{path}: the file exists; give --force to replace it")
    if not target.parent.is_dir():
        raise InputError(f"{path}: there is no folder {Path(path).parent}")
    draft = target.with_name(f".basepoint-{secrets.token_hex(6)}")
    try:
        with draft.open("x", encoding="utf-8", newline="\n") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise BasepointError(f"{path}: cannot be written: {_cause(error)}") from None
    finally:
        if draft.exists():
            draft.unlink()


def _would_be_lost(target: Path, content: str) -> bool:
    try:
        return target.stat().st_size > 0 and target.read_bytes() != content.encode()
    except OSError:
        return True


def printable(text: str) -> str:
    """The text with its control characters escaped, so that it cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
