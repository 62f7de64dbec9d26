"""Figures for `--plot FILE`. Matplotlib is optional, so it is imported only here, and late."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from basepoint.model.errors import InputError
from basepoint.model.extras import needs_extra

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name with dollar signs in it stays text
    "text.usetex": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "grid.alpha": 0.3,
    "legend.frameon": False,
}


def check_plot(path: Path) -> None:
    """Raise `InputError` now, before any long work, if this plot could not be written."""
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError(needs_extra("--plot", "plot")) from None
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: the name of a plot must end in one of {', '.join(_FORMATS)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")


@contextmanager
def figure(path: Path, width_in: float = 9.0, height_in: float = 5.0) -> Iterator[Figure]:
    """An empty figure that needs no display, and is saved when the block ends."""
    check_plot(path)
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = Figure(figsize=(width_in, height_in), dpi=130, layout="constrained")
        yield canvas
        try:
            canvas.savefig(path)
        except OSError as error:
            raise InputError(f"{path}: cannot write the plot: {error.strerror}") from None
