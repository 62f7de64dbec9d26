"""From a sheet's figures to MW, whether they are power, the energy of each step or a register."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from basepoint.formats.power_units import Measure
from basepoint.formats.series import measures, registers, words
from basepoint.formats.series.registers import Verdict
from basepoint.formats.series.sheet import Indices, Sheet, Values
from basepoint.formats.series.timeline import duration, usual_step_s
from basepoint.formats.table import counted, fold, listed, quoted


class Channel(NamedTuple):
    """One series of a sheet: a column, or those of its rows that are of one zone or sensor."""

    column: int
    rows: Indices  # in order of time
    times_s: Values
    figures: Values
    sensor: str = ""


class Overrides(NamedTuple):
    """What the user says of the figures, in place of what the sheet does."""

    measure: Measure | None = None
    scale: float | None = None
    is_register: bool | None = None
    is_relative: bool = False  # the result is scaled to a peak, so it needs no unit


def to_mw(sheet: Sheet, channels: Sequence[Channel], given: Overrides) -> list[Values]:
    """Of each channel. A reading of a register that gives no power is NaN."""
    stated = [_in_one_unit(sheet, channel, given) for channel in channels]
    verdicts = [_judge(sheet, channel, measure, given) for channel, measure in stated]
    has_a_register = Verdict.REGISTER in verdicts
    results, kinds = [], set()
    for (channel, measure), verdict in zip(stated, verdicts, strict=True):
        is_energy = bool(measure and measure.is_energy)
        # Beside another, the register of a tariff that is not in force stands still.
        is_idle = has_a_register and is_energy and (np.diff(channel.figures) >= 0).all()
        if verdict is Verdict.REGISTER or is_idle:
            results.append(_from_a_register(sheet, channel, measure, given))
        else:
            _doubt(sheet, channel, measure, verdict)
            factor = given.scale or _factor(sheet, channel, measure, given)
            results.append(channel.figures * factor)
        kinds.add(is_energy)
    if len(kinds) > 1 and (sensors := [each.sensor for each in channels if each.sensor]):
        raise sheet.error(
            f"some of {listed(sensors)} are energy and some are not, so their sum may count a "
            "load twice; choose with --zone"
        )
    bare = [channel.column for channel, measure in stated if measure is None]
    if bare and not given.scale:
        which = f" for {sheet.listed(dict.fromkeys(bare))}" if len(bare) < len(stated) else ""
        sheet.note(f"the file names no unit{which}, so values are taken as MW")
    return results


def _in_one_unit(
    sheet: Sheet, channel: Channel, given: Overrides
) -> tuple[Channel, Measure | None]:
    is_replaced = bool(given.measure or given.scale)
    try:
        measure, factors = measures.measure_of(sheet, channel.column, channel.rows, channel.sensor)
    except ValueError:
        if not is_replaced:
            raise
        measure, factors = None, 1.0
    if is_replaced and np.any(factors != 1):
        raise sheet.error("the values are in several units, so --unit and --scale cannot apply")
    return channel._replace(figures=channel.figures * factors), given.measure or measure


def _name(sheet: Sheet, channel: Channel) -> str:
    return channel.sensor or sheet.names[channel.column]


def _judge(sheet: Sheet, channel: Channel, measure: Measure | None, given: Overrides) -> Verdict:
    if given.is_register is not None:
        return Verdict.REGISTER if given.is_register else Verdict.NO
    name = f"{sheet.captions[channel.column]} {channel.sensor}"
    if measure and not measure.is_energy:
        return Verdict.NO
    if measure is None and words.LOAD.search(fold(name)) and not words.ENERGY.search(fold(name)):
        return Verdict.NO
    verdict = registers.judge(name, channel.times_s, channel.figures)
    if measure or words.ENERGY.search(fold(name)) or words.REGISTER.search(fold(name)):
        return verdict
    return Verdict.UNCLEAR if verdict is Verdict.REGISTER else Verdict.NO


def _doubt(sheet: Sheet, channel: Channel, measure: Measure | None, verdict: Verdict) -> None:
    cause = f"{quoted(_name(sheet, channel))} only rises, as a meter's register does"
    if verdict is Verdict.UNCLEAR:
        flags = "--register" if measure else "--register and --unit"
        sheet.note(f"warning: {cause}, but is not read as one; if it is, give {flags}")


def _from_a_register(
    sheet: Sheet, channel: Channel, measure: Measure | None, given: Overrides
) -> Values:
    name = quoted(_name(sheet, channel))
    if not (factor := given.scale or (measure and measure.mw)):
        raise sheet.error(
            f"{name} is a meter's register, and the file names no unit; give --unit, such as kWh "
            "(or --no-register)"
        )
    per_h = registers.rise_per_h(channel.times_s, channel.figures)
    if np.isnan(per_h).all():
        raise sheet.error(f"{name} is read as a register, and no two readings give a rise")
    unit = f" of {measure.name}" if measure and not given.scale else ""
    sheet.note(
        f"{name} is read as a meter's register{unit}: demand is its rise from each reading to the "
        "next; see --no-register"
    )
    if len(lost := channel.rows[:-1][np.isnan(per_h[:-1])]):
        sheet.note(
            f"{name} is reset, jumps or drops out at {counted(len(lost), 'reading')}, where no "
            f"demand is taken from it (first at line {sheet.lines[lost[0]]})"
        )
    return per_h * factor


def _factor(sheet: Sheet, channel: Channel, measure: Measure | None, given: Overrides) -> float:
    if measure is None:
        if not given.is_relative:
            measures.refuse_other_quantities(sheet, channel.column)
        if words.ENERGY.search(fold(name := _name(sheet, channel))):
            sheet.note(f"warning: {quoted(name)} sounds like energy; if it is, give --unit")
        return 1.0
    factor, kind = measure.mw, ""
    if measure.is_energy:
        if len(channel.times_s) < 2:
            raise sheet.error(f"one row of {measure.name} does not give MW; give --scale")
        step_s = usual_step_s(channel.times_s)
        _refuse_a_second_step(sheet, measure, np.diff(channel.times_s), step_s)
        factor, kind = factor * 3600 / step_s, f" over {step_s / 60:g} minutes"
    if factor != 1:
        sheet.note(f"values are in {measure.name}{kind}, so {factor:g} times them is MW")
    if measure.is_apparent:
        sheet.note(f"{measure.name} is taken at a power factor of 1; see --scale")
    return factor


def _refuse_a_second_step(sheet: Sheet, measure: Measure, steps_s: Values, usual_s: float) -> None:
    """One long step is a gap. Three alike in a row are another resolution."""
    first, second, third = steps_s[:-2], steps_s[1:-1], steps_s[2:]
    others_s = first[(first == second) & (first == third) & (np.abs(first / usual_s - 1) > 0.1)]
    if len(others_s):
        raise sheet.error(
            f"some rows are {duration(usual_s)} apart and others {duration(others_s[0])}, so no "
            f"one factor turns {measure.name} into MW; split the file, or give --scale"
        )
