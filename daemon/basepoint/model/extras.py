"""What to tell a user who lacks an extra: the command that suits this installation.

No command asks an index for `basepoint`, since that name may be another project's there. It names
the source that this copy came from, or else only the packages that the extra stands for.
"""

import json
import re
import shlex
import subprocess
import sys
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit
from urllib.request import url2pathname

_NAME = "basepoint"
_OF_AN_EXTRA = re.compile(r"(.+?)\s*;.*\bextra\s*==\s*['\"]([\w.-]+)['\"].*")
_OTHER_EXTRAS = re.compile(rf"{_NAME}\[(.+)\]")


class Installation(NamedTuple):
    package: Path = Path(__file__).resolve().parents[1]
    prefix: Path = Path(sys.prefix)
    python: str = sys.executable


def needs_extra(what: str, extra: str) -> str:
    """The message for a feature whose import has failed."""
    return f"{what} needs the extra `{extra}`; {advice(extra, Installation())}"


def advice(extra: str, here: Installation) -> str:
    if (built_with := here.prefix / "image" / "extras").is_file():
        extras = ",".join(filter(None, [built_with.read_text("utf-8").strip(), extra]))
        return f"build the image again with --build-arg EXTRAS={extras}"
    try:
        words = _command(extra, here)
    except (OSError, LookupError, TypeError, ValueError):  # no record of it that can be read
        return f"install Basepoint again from where you had it, with [{extra}] after its path"
    return f"run: {(subprocess.list2cmdline if sys.platform == 'win32' else shlex.join)(words)}"


def _command(extra: str, here: Installation) -> list[str]:
    checkout = _checkout(here)
    if (here.prefix / "pipx_metadata.json").is_file():
        return ["pipx", "inject", here.prefix.name, *_packages(extra, here)]
    if (receipt := here.prefix / "uv-receipt.toml").is_file():
        own, *others = tomllib.loads(receipt.read_text("utf-8"))["tool"]["requirements"]
        # Installing a tool replaces it, so what it has must be asked for again.
        extras = [*own.get("extras", ()), extra]
        source = ["--editable", _with(checkout, extras)] if checkout else _source(extras, here)
        if source and not others:
            return ["uv", "tool", "install", *source]
    pip = [here.python, "-m", "pip", "install"]
    with suppress(OSError):
        if re.search(r"^uv\s*=", (here.prefix / "pyvenv.cfg").read_text("utf-8"), re.M):
            pip = ["uv", "pip", "install", "--python", here.python]
    if checkout:
        pins = checkout / "requirements.txt"
        pinned = ["--constraint", str(pins)] if pins.is_file() else []
        return [*pip, *pinned, "--editable", _with(checkout, [extra])]
    return [*pip, *(_source([extra], here) or _packages(extra, here))]


def _checkout(here: Installation) -> Path | None:
    root = here.package.parents[1]
    return root if here.package.parent.name == "daemon" and _is_installable(root) else None


def _is_installable(path: Path) -> bool:
    return path.is_file() or (path / "pyproject.toml").is_file()


def _with(path: Path, extras: Iterable[str]) -> str:
    return f"{path}[{','.join(extras)}]"


def _distribution(here: Installation) -> metadata.Distribution:
    """The one that this code came in, and not another of its name."""
    found, *_ = metadata.distributions(name=_NAME, path=[str(here.package.parent)])
    return found


def _source(extras: Iterable[str], here: Installation) -> list[str]:
    """What was installed, by its direct_url.json. Nothing, if that is unknown or has gone."""
    origin = json.loads(_distribution(here).read_text("direct_url.json") or "{}")
    if "url" not in origin:
        return []
    url, vcs = urlsplit(origin["url"]), origin.get("vcs_info")
    if url.scheme == "file" and not vcs:
        path = Path(url2pathname(url.path))
        return [_with(path, extras)] if _is_installable(path) else []
    if url.password or url.query:  # either may be a secret, and this message may be logged
        return []
    address = f"{vcs['vcs']}+{origin['url']}@{vcs['commit_id']}" if vcs else origin["url"]
    folder = f"#subdirectory={origin['subdirectory']}" if "subdirectory" in origin else ""
    return [f"{_NAME}[{','.join(extras)}] @ {address}{folder}"]


def _packages(extra: str, here: Installation) -> list[str]:
    by_extra: dict[str, list[str]] = {}
    if checkout := _checkout(here):
        project = tomllib.loads((checkout / "pyproject.toml").read_text("utf-8"))["project"]
        by_extra = project["optional-dependencies"]
    else:
        for match in filter(None, map(_OF_AN_EXTRA.fullmatch, _distribution(here).requires or ())):
            by_extra.setdefault(match[2], []).append(match[1])

    def of(name: str) -> Iterator[str]:
        for requirement in by_extra[name]:
            if others := _OTHER_EXTRAS.fullmatch(requirement):
                for other in others[1].split(","):
                    yield from of(other.strip())
            else:
                yield requirement

    return list(dict.fromkeys(of(extra)))
