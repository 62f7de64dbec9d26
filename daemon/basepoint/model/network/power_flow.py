"""Losses from an AC power flow, with their slope and their curvature, for the solver to go by.

Newton's method is lightsim2grid's. A bus with `voltage_pu` holds it, with no reactive limit, unless
all its units are off. Reactive loads keep their ratio to the real ones.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from basepoint.model.errors import BasepointError, InputError
from basepoint.model.extras import needs_extra
from basepoint.model.jit import Flags, Floats
from basepoint.model.network.curvature import curvature_of
from basepoint.model.network.grid import BusLosses, Grid
from basepoint.model.network.layout import sums
from basepoint.model.network.topology import Topology

Phasors = NDArray[np.complex128]

_MOST_ITERATIONS = 30
_TOLERANCE_MW = 1e-7
_LEAST_VOLTAGE_PU = 0.5  # below this, Newton's method has found the wrong one of two solutions


class PowerFlowError(BasepointError):
    """The power flow found no solution."""


def check_installed() -> None:
    try:
        import lightsim2grid.algorithm  # noqa: F401
    except ImportError:
        raise InputError(needs_extra("losses: power_flow", "power-flow")) from None


def losses_at(
    grid: Grid, demand_mw: Floats, injected_mw: Floats, mw: Floats, online: Flags
) -> BusLosses:
    """About these injections and outputs. Buses that hold their voltage make up any imbalance."""
    layout, topology, base_mva = grid.layout, grid.topology, grid.layout.network.base_mva
    admittance, held_pu = _admittance(topology), _held_voltages(topology, online)
    # A shunt's draw is in the admittances, where it follows the voltage.
    power_pu = (injected_mw + layout.fixed_mw - 1j * _loads_mvar(grid, demand_mw)) / base_mva
    start = np.nan_to_num(held_pu, nan=1.0) * np.exp(1j * topology.angles(injected_mw))
    about_mw, gradient = injected_mw.copy(), np.zeros(topology.bus_count)
    lost_mw = np.zeros(topology.island_count)
    # An island with no tie and no unit online is dead, and loses nothing.
    fed = np.r_[layout.unit_bus[online], layout.injections.row[layout.unit_count :]]
    for island in np.unique(topology.island[fed]).tolist():
        buses = np.flatnonzero(topology.island == island)
        if len(buses) == 1:
            continue
        own, is_held = admittance[buses][:, buses].tocsc(), ~np.isnan(held_pu[buses])
        volts = _solve(own, start[buses], power_pu[buses], is_held, _TOLERANCE_MW / base_mva)
        if volts is None:
            where = f" in the island of bus {layout.bus_ids[buses[0]]}" * (len(lost_mw) > 1)
            raise PowerFlowError(f"the AC power flow has no solution at this dispatch{where}")
        about_mw[buses] = base_mva * (volts * np.conj(own @ volts)).real - layout.fixed_mw[buses]
        lost_mw[island] = about_mw[buses].sum()
        delivery = _delivery(own, volts, is_held)
        gradient[buses] = 1 - delivery / (topology.sink[buses] @ delivery)
    if not np.isfinite(gradient).all():
        raise PowerFlowError("the AC power flow is at the point of voltage collapse")
    return BusLosses(lost_mw, about_mw, gradient, *curvature_of(topology), mw)


def _admittance(topology: Topology) -> Any:
    from scipy import sparse

    layout, network, closed = topology.layout, topology.layout.network, topology.closed
    rows = [(b.r_pu, b.x_pu, b.charging_pu, b.tap) for b in network.branches]
    r_pu, x_pu, charging_pu, tap = np.array(rows)[closed].T
    ratio, series = tap * np.exp(1j * layout.shift_rad[closed]), 1 / (r_pu + 1j * x_pu)
    own = series + 0.5j * charging_pu
    shunts = layout.fixed_mw + 1j * np.array([bus.shunt_mvar for bus in network.buses])
    values = own / tap**2, own, -series / ratio.conj(), -series / ratio, shunts / network.base_mva
    start, end, every = layout.from_bus[closed], layout.to_bus[closed], np.arange(len(shunts))
    places = np.r_[start, end, start, end, every], np.r_[start, end, end, start, every]
    return sparse.csr_matrix((np.concatenate(values), places))


def _held_voltages(topology: Topology, online: Flags) -> Floats:
    """NaN where the voltage is free. An island that would have none held has one at 1 pu."""
    layout, count = topology.layout, topology.bus_count
    held_pu = np.array([bus.voltage_pu or np.nan for bus in layout.network.buses])
    running = sums(layout.unit_bus, online.astype(float), count)
    held_pu[(running == 0) & (np.bincount(layout.unit_bus, minlength=count) > 0)] = np.nan
    is_free = topology.by_island(np.nan_to_num(held_pu)) == 0
    for island in np.flatnonzero(is_free).tolist():
        held_pu[np.where(topology.island == island, running, -1).argmax()] = 1.0
    return held_pu


def _loads_mvar(grid: Grid, demand_mw: Floats) -> Floats:
    layout = grid.layout
    load_mvar = np.array([bus.load_mvar for bus in layout.network.buses])
    load_mw, has_load = grid.drawn_mw(demand_mw) - layout.fixed_mw, layout.load_mw != 0
    load_mvar[has_load] *= load_mw[has_load] / layout.load_mw[has_load]
    return load_mvar


def _solve(
    admittance: Any, start: Phasors, power_pu: Phasors, is_held: Flags, tolerance_pu: float
) -> Phasors | None:
    from lightsim2grid.algorithm import NR_KLU

    held, free = (np.flatnonzero(which).astype(np.int32) for which in (is_held, ~is_held))
    shares = np.where(is_held, np.maximum(power_pu.real, 0.0) + 1e-6, 0.0)
    newton = NR_KLU()
    buses = held, shares / shares.sum(), held[:0], free
    if not newton.compute_pf(admittance, start, power_pu, *buses, _MOST_ITERATIONS, tolerance_pu):
        return None
    volts: Phasors = np.array(newton.get_V())
    return volts if abs(volts).min() > _LEAST_VOLTAGE_PU else None


def _delivery(admittance: Any, volts: Phasors, is_held: Flags) -> Floats:
    """The MW that the first bus may give up for each MW more at another, by the Jacobian."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    volt, amps, unit = map(sparse.diags, (volts, admittance @ volts, volts / abs(volts)))
    by_angle = (1j * volt @ (amps - admittance @ volt).conj()).tocsc()[:, 1:]
    by_size = (volt @ (admittance @ unit).conj() + amps.conj() @ unit).tocsc()[:, ~is_held]
    power = sparse.hstack([by_angle, by_size], "csr")
    jacobian = sparse.vstack([power[1:].real, power[~is_held].imag], "csc")
    try:
        effects = splu(jacobian).solve(power[0].real.toarray().ravel(), "T")
    except RuntimeError:
        return np.full(len(volts), np.nan)
    return np.concatenate(([1.0], -effects[: len(volts) - 1]))
