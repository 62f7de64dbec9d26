"""Settings from flags, `BASEPOINT_*` variables or a file, in that order.

A setting is declared once, as a field: `stale_after_s` in a file, `BASEPOINT_STALE_AFTER_S` in the
environment and `--stale-after-s` as a flag. Its title, if it has one, is the flag's placeholder.
"""

import argparse
import os
import reprlib
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import BaseModel, SecretStr, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails
from pydantic_settings import (
    BaseSettings,
    EnvSettingsSource,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
)

from basepoint.model.errors import InputError, suggestion

ENV_PREFIX = "BASEPOINT_"


class Layered(BaseSettings):
    passed_over: ClassVar[frozenset[str]] = frozenset()  # keys of the file that are for others

    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX,
        env_ignore_empty=True,
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        """`load` merges the layers itself, so that an error can say which one is at fault."""
        return (init_settings,)

    @classmethod
    def add_flags(cls, parser: argparse.ArgumentParser) -> None:
        """Give the parser `--config`, and a flag for each setting that holds a single value."""
        parser.add_argument("--config", metavar="FILE", help="a YAML or JSON file of settings")
        for name, field in cls.model_fields.items():
            if get_origin(field.annotation) not in (tuple, dict) and _model_in(field) is None:
                parser.add_argument(_flag(name), dest=name, default=None, **_flag_options(field))

    @classmethod
    def load(cls, arguments: argparse.Namespace) -> Self:
        """Raises `InputError`, with a line for each thing that is wrong."""
        path = getattr(arguments, "config", None) or os.environ.get(f"{ENV_PREFIX}CONFIG")
        values: dict[str, Any] = {}
        origins: dict[str, str] = {}
        for key, value in cls._from_file(Path(path)) if path else ():
            values[key], origins[key] = value, f"{path}: {key}"
        for key, value in cls._from_environment().items():
            values[key], origins[key] = value, f"{ENV_PREFIX}{key.upper()}"
        for key in cls.model_fields:
            if (value := getattr(arguments, key, None)) is not None:
                values[key], origins[key] = value, _flag(key)
        try:
            return cls(**values)
        except ValidationError as error:
            lines = (cls._explain(each, origins) for each in error.errors())
            raise InputError("\n".join(lines)) from None

    @classmethod
    def misspelt_variables(cls) -> dict[str, str]:
        """Each with what was probably meant. They are no error: Kubernetes sets some of its own."""
        known = [*map(str.upper, cls.model_fields), "CONFIG"]
        given = (
            name.removeprefix(ENV_PREFIX) for name in os.environ if name.startswith(ENV_PREFIX)
        )
        near = {name: get_close_matches(name, known, 1, 0.8) for name in given if name not in known}
        return {ENV_PREFIX + name: ENV_PREFIX + meant[0] for name, meant in near.items() if meant}

    @classmethod
    def _from_file(cls, path: Path) -> Iterator[tuple[str, Any]]:
        from basepoint.formats.document import read_document

        document = read_document(path) or {}
        if not isinstance(document, Mapping):
            raise InputError(f"{path}: settings are a mapping, such as `broker: mqtt://localhost`")
        for key, value in document.items():
            if value is not None and (key in cls.model_fields or key not in cls.passed_over):
                yield str(key), value

    @classmethod
    def _from_environment(cls) -> dict[str, Any]:
        try:
            return EnvSettingsSource(cls)()
        except SettingsError as error:
            raise InputError(f"{error}: a list or mapping in a variable must be JSON") from None

    @classmethod
    def _explain(cls, error: ErrorDetails, origins: Mapping[str, str]) -> str:
        if not error["loc"]:
            return str(error["ctx"]["error"])
        key, path = str(error["loc"][0]), error["loc"][1:]
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
        place = origins.get(key, _flag(key)) + "".join(steps)
        if error["type"] == "extra_forbidden":
            known: type[BaseModel] = cls
            for step in error["loc"][:-1]:
                if isinstance(step, str):
                    known = _model_in(known.model_fields[step]) or known
            return f"{place}: unknown key; {suggestion(str(error['loc'][-1]), known.model_fields)}"
        if error["type"] == "missing":
            others = "" if path else f"; or set {ENV_PREFIX}{key.upper()}, or {key} in --config"
            return f"{place}: missing{others}"
        if error["type"] == "value_error":
            return f"{place}: {error['ctx']['error']}"
        wanted = error["msg"].replace("Input should", "it must").replace("valid tuple", "list")
        if SecretStr in _kinds(cls.model_fields[key]):
            return f"{place}: {wanted}"
        return f"{place}: found {reprlib.repr(error['input'])}; {wanted}"


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _kinds(field: FieldInfo) -> tuple[Any, ...]:
    return (field.annotation, *get_args(field.annotation))


def _model_in(field: FieldInfo) -> type[BaseModel] | None:
    """Of a section, or of the entries of a list."""
    classes = (each for each in _kinds(field) if isinstance(each, type))
    return next((each for each in classes if issubclass(each, BaseModel)), None)


def _flag_options(field: FieldInfo) -> dict[str, Any]:
    if field.annotation is bool:
        return {"action": argparse.BooleanOptionalAction, "help": field.description}
    default = field.default
    default = default.get_secret_value() if isinstance(default, SecretStr) else default
    shown = "" if default is None or field.is_required() else f" (default: {default})"
    if get_origin(field.annotation) is Literal:
        placeholder = "|".join(get_args(field.annotation))
    else:
        placeholder = field.title or ("FILE" if Path in _kinds(field) else "N")
    return {"metavar": placeholder, "help": f"{field.description}{shown}"}
