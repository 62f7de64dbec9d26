"""What every importer of a network has in common."""

from basepoint.formats.importers.draft import Draft, Entry, ImportOptions

_COUPLER_PU = 1e-6


def reactance(draft: Draft, branch: str, x_pu: float) -> float:
    if x_pu == 0:
        draft.notes.append(f"assumed: {branch} has no reactance, so it is given {_COUPLER_PU:g} pu")
    return x_pu or _COUPLER_PU


def without_zeros(entry: Entry) -> Entry:
    """For values of which 0 means that there is none."""
    return {key: value for key, value in entry.items() if value}


def finish_network(
    draft: Draft, base_mva: float, buses: list[Entry], branches: list[Entry], options: ImportOptions
) -> None:
    draft.network = {
        "base_mva": base_mva,
        "buses": buses,
        "branches": branches,
        "outages": "all" if options.n_1 else "none",
        "losses": "power_flow" if options.power_flow else "none",
    }
