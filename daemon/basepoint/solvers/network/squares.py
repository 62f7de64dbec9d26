"""Quadratic losses, as pairs of variables: loss = weight x level².

The loss is held above its tangents, and below its chord over the level's box. Where losses cost
money the tangents are all that it takes. At a negative price the program would burn power on the
chord, and the search then splits the level's box until the loss is true.
"""

import math

import numpy as np

from basepoint.model.jit import Floats, Ints
from basepoint.solvers.network.program import Kind, Program
from basepoint.solvers.network.tableau import NONE

_OFF_MW = 4e-9  # a loss this far outside its rows gets another
_TRUE_MW = 2e-7  # of all the losses together


class Squares:
    def __init__(self, program: Program, level: Ints, loss: Ints, weight: Floats) -> None:
        self._program, self.level, self._loss, self._weight = program, level, loss, weight

    def open(self) -> None:
        """Give each loss the room that its level's box calls for."""
        variables = self._program.variables
        size_mw = np.maximum(-variables["low_mw"][self.level], variables["high_mw"][self.level])
        variables["high_mw"][self._loss] = self._weight * size_mw**2
        variables["is_split"][self.level] = True

    def drop_chords(self) -> None:
        """Those that do not hold all over the present box."""
        rows, variables = self._program.rows, self._program.variables
        chords = np.flatnonzero(rows["kind"] == Kind.CHORD)
        if len(chords):
            levels = variables[self.level[rows["subject"][chords]]]
            is_wider = levels["low_mw"] < rows["low_mw"][chords]
            is_wider |= levels["high_mw"] > rows["high_mw"][chords]
            rows["bound_mw"][chords[is_wider]] = -math.inf

    def add_broken(self) -> bool:
        program, weight = self._program, self._weight
        level_mw, loss_mw = program.mw[self.level], program.mw[self._loss]
        low_mw, high_mw = (program.variables[end][self.level] for end in ("low_mw", "high_mw"))
        under_mw = weight * level_mw**2 - loss_mw
        over_mw = loss_mw - weight * (level_mw * (low_mw + high_mw) - low_mw * high_mw)
        has_added = False
        for index in np.flatnonzero(np.maximum(under_mw, over_mw) > _OFF_MW).tolist():
            is_under = under_mw[index] > 0
            ends_mw = (level_mw[index],) * 2 if is_under else (low_mw[index], high_mw[index])
            has_added |= self._add_line(index, *ends_mw, Kind.TANGENT if is_under else Kind.CHORD)
        return has_added

    def _add_line(self, index: int, low_mw: float, high_mw: float, kind: Kind) -> bool:
        """Through two points of the parabola. False if it is there, and was missed by rounding."""
        program, weight, sign = (
            self._program,
            self._weight[index],
            1 if kind == Kind.TANGENT else -1,
        )
        rows = program.rows
        alike = rows[(rows["subject"] == index) & (rows["kind"] == kind)]
        apart_mw = abs(alike["low_mw"] - low_mw) + abs(alike["high_mw"] - high_mw)
        least_mw = math.sqrt(_OFF_MW / weight) if kind == Kind.TANGENT else 0.0
        if ((apart_mw <= least_mw) & (alike["bound_mw"] > -math.inf)).any():
            return False
        columns = np.array([self._loss[index], self.level[index]])
        values = sign * np.array([1.0, -weight * (low_mw + high_mw)])
        added = program.add_row(columns, values, -sign * weight * low_mw * high_mw, kind)
        row = program.rows[added]
        row["subject"], row["low_mw"], row["high_mw"] = index, low_mw, high_mw
        return True

    def _overstated_mw(self) -> Floats:
        mw = self._program.mw
        errors_mw: Floats = mw[self._loss] - self._weight * mw[self.level] ** 2
        return errors_mw

    def confine_overstated(self, about_mw: Floats, leeway_mw: float) -> bool:
        """Keep the levels whose losses are too high near these values. False if all already are."""
        variables = self._program.variables
        room_mw = leeway_mw * np.minimum(0.05 / np.sqrt(self._weight), 1.0)
        widths_mw = variables["high_mw"][self.level] - variables["low_mw"][self.level]
        which = (self._overstated_mw() > _OFF_MW) & (widths_mw > 2.5 * room_mw)
        levels, room_mw = self.level[which], room_mw[which]
        ends_mw = variables["low_mw"][levels], variables["high_mw"][levels]
        variables["low_mw"][levels] = np.clip(about_mw[levels] - room_mw, *ends_mw)
        variables["high_mw"][levels] = np.clip(about_mw[levels] + room_mw, *ends_mw)
        return bool(which.any())

    def most_overstated(self) -> tuple[int, float]:
        """The level to split, and the error of its loss; NONE if the losses are true."""
        errors_mw = self._overstated_mw()
        if np.maximum(errors_mw, 0.0).sum() <= _TRUE_MW:
            return NONE, 0.0
        worst = int(errors_mw.argmax())
        return int(self.level[worst]), float(errors_mw[worst])
