"""What the parts of a snapshot share.

Journals keep them for ever: add keys as optional, and change the meaning of none.
"""

from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from basepoint.model.errors import InputError


class Stored(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class GridReports(Stored):
    """It is here so that a fleet with no grid need not import the network's modules."""

    closed: dict[str, bool] = {}
    limit_mw: dict[str, float] = {}
    min_mw: dict[str, float] = {}
    max_mw: dict[str, float] = {}
    load_mw: dict[str, float] = {}


_Model = TypeVar("_Model", bound=Stored)


def validated(model: type[_Model], data: object, prefix: str = "") -> _Model:
    """`prefix` goes before the place of a fault, where `data` is only a part of the snapshot."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        where = prefix + ".".join(map(str, first["loc"]))
        raise InputError(f"the saved state cannot be used: {where}: {first['msg']}") from error
