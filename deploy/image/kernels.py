"""`compile` fills Numba's cache with every kernel. `check` fails unless each one loads from it."""

import pkgutil
import sys
from importlib import import_module

from llvmlite.binding import get_host_cpu_name
from numba.core.dispatcher import Dispatcher

import basepoint
from basepoint.service.web.console.curve import warm_up_curve
from basepoint.solvers.api import METHODS, warm_up
from basepoint.solvers.network.api import load_kernels
from basepoint.solvers.planner.api import warm_up_planner


def entries() -> dict[str, Dispatcher]:
    """Every kernel that has a place in the cache. The others are compiled into these."""
    names = (module.name for module in pkgutil.walk_packages(basepoint.__path__, "basepoint."))
    modules = [import_module(name) for name in names if not name.endswith("__main__")]
    return {
        f"{value.__module__}.{value.__name__}": value
        for module in modules
        for value in vars(module).values()
        if isinstance(value, Dispatcher) and value.stats.cache_path
    }


def main(mode: str) -> None:
    for method in METHODS:
        warm_up(method)
    load_kernels(has_network=True)
    warm_up_planner()
    warm_up_curve()
    if not (kernels := entries()):
        sys.exit("Numba has no cache folder")
    if cold := [name for name, kernel in kernels.items() if not kernel.signatures]:
        sys.exit(f"no warm-up reaches {', '.join(cold)}")
    compiled = [name for name, kernel in kernels.items() if kernel.stats.cache_misses]
    if mode == "check" and compiled:
        sys.exit(f"not in the cache: {', '.join(compiled)}")
    print(f"{len(kernels)} kernels, {len(compiled)} compiled, on the CPU {get_host_cpu_name()}")


if __name__ == "__main__":
    main(*sys.argv[1:])
