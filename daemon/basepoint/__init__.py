"""Economic dispatch with a proof of optimality.

    fleet = basepoint.load_fleet("sinha40")
    schedule = basepoint.solve(fleet, 10500)

The names in `__all__` are the whole public Python interface. They load on first use, so that
the command line starts without waiting for NumPy and Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from basepoint.formats.fleet_file import load_fleet
    from basepoint.model.errors import FleetError, InputError
    from basepoint.model.fleet import Fleet
    from basepoint.model.schedule import Schedule
    from basepoint.solvers.api import solve
    from basepoint.study import Replay, replay

__version__ = "0.1.0"
__all__ = [
    "Fleet",
    "FleetError",
    "InputError",
    "Replay",
    "Schedule",
    "load_fleet",
    "replay",
    "solve",
]

_HOMES = {
    "Fleet": "model.fleet",
    "FleetError": "model.errors",
    "InputError": "model.errors",
    "Replay": "study",
    "Schedule": "model.schedule",
    "load_fleet": "formats.fleet_file",
    "replay": "study",
    "solve": "solvers.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'basepoint' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"basepoint.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
