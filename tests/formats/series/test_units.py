import numpy as np
import pytest

from basepoint.formats.series.units import read_unit_output, read_unit_status
from basepoint.model.errors import InputError
from tests.support.tables import real_file, utc, write_table

T0, T1 = "2024-02-13 00:00", "2024-02-13 01:00"


def test_status_is_read_in_numbers_or_words(tmp_path):
    path = write_table(tmp_path, f"time,G2,g1,G9 / {T1},0,,1 / {T0},1.0,OFF,1")
    series = read_unit_status(path, ["G1", "G2", "G3"])
    assert (utc(series), series.unit_ids) == ([T0, T1], ("G2", "G1"))
    np.testing.assert_equal(series.values, [[1, 0], [0, np.nan]])
    assert "not a unit of the fleet: 'G9'" in "".join(series.notes)


def test_output_is_in_mw_by_each_columns_unit(tmp_path):
    path = write_table(tmp_path, f"time;wind (kW);10kW / {T0};1500,5;2 / {T1};0;3")
    assert read_unit_output(path, ["wind", "10kW"]).values.tolist() == [[1.5005, 2], [0, 3]]


def test_a_column_with_no_unit_does_not_take_its_neighbours(tmp_path):
    path = write_table(tmp_path, f"time,wind (kW),solar / {T0},1000,2")
    assert read_unit_output(path, ["wind", "solar"]).values.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"time,G1 / {T0},76", "line 2: 'G1' is '76'; it must be 1 or 0"),
        (f"time,G7 / {T0},1", "the file has 'G7', and the fleet has 'G1'"),
        (f"time,G1,G1 / {T0},1,0", "two columns"),
    ],
)
def test_a_status_that_cannot_be_right_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_unit_status(write_table(tmp_path, text), ["G1"])


def test_the_rts_gmlc_series_read_by_period_and_by_timestamp():
    wind = read_unit_output(real_file("rts-gmlc/REAL_TIME_wind.csv"), ["317_WIND_1"])
    assert (utc(wind)[1], wind.values[1, 0], len(wind.values)) == ("2020-07-05 00:05", 4.9, 2016)
    path = real_file("rts-gmlc/PLEXOS_DA_solution_commitment.csv")
    status = read_unit_status(path, ["101_CT_1", "101_STEAM_3"])
    assert (utc(status)[-1], status.values[0].tolist()) == ("2020-07-11 23:00", [0, 1])


def test_available_output_as_a_share_is_not_taken_for_mw(tmp_path):
    with pytest.raises(InputError, match="share of capacity"):
        read_unit_output(write_table(tmp_path, "time,Wind (%) / 2024-02-13 00:00,50"), ["Wind"])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", f"time,Wind (%) / {T0},50"),
        ("a.csv", f"time,Wind / {T0},50%"),
        ("a.csv", f"time,Wind_pu / {T0},0.5"),
        ("generators-p_max_pu.csv", f"snapshot,Wind / {T0},0.5"),
        ("a.csv", f"time,tag,Available (kW) / {T0},Wind,40000 / {T0},Other,1"),
    ],
)
def test_available_output_may_be_a_share_or_have_a_row_for_each_unit(tmp_path, name, text):
    series = read_unit_output(write_table(tmp_path, text, name), ["Wind"], None, {"Wind": 80})
    assert series.values.tolist() == [[40]]


@pytest.mark.parametrize(("value", "advice"), [(0.5, "'Wind (pu)'"), (40_000, "'Wind (kW)'")])
def test_available_output_out_of_proportion_gets_its_likely_cause(tmp_path, value, advice):
    path = write_table(tmp_path, f"time,Wind / {T0},{value}")
    assert advice in read_unit_output(path, ["Wind"], None, {"Wind": 80}).notes[-1]


def test_a_log_of_changes_gives_each_units_status(tmp_path):
    path = write_table(tmp_path, f"time,unit,state / {T0},G1,on / {T0},G2,on / {T1},G2,off")
    np.testing.assert_equal(read_unit_status(path, ["G1", "G2"]).values, [[1, 1], [np.nan, 0]])


def test_a_units_column_may_be_in_watts(tmp_path):
    path = write_table(tmp_path, "time,PV (W) / 2025-06-01 12:00,4000")
    assert read_unit_output(path, ["PV"]).values.tolist() == [[0.004]]
