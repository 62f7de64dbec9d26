import pytest

from basepoint import InputError, load_fleet
from basepoint.formats.dispatch_file import TableChoices, read_dispatch

FLEET = load_fleet("benasla9")


@pytest.fixture
def read(tmp_path):
    def read(text, name="dispatch.csv", encoding="utf-8", **choices):
        (tmp_path / name).write_text(text, encoding)
        return read_dispatch(tmp_path / name, FLEET, TableChoices(**choices))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "unit,mw\nG3,95.5\nG1,88\nG2,136.25\n",
        "G1,88\nG2,136.25\nG3,95.5",
        "Table 3\n\nUnit;Min;Output (MW)\ng1;10;88\ng2;10;136,25\ng3;10;95,5\n",
        "G2\tG1\tG3\n136.25\t88\t95.5\n",
        "fleet,gap,units.G1.mw,units.G2.mw,units.G3.mw\nbenasla9,0,88,136.25,95.5\n",
        "MW\n88\n136.25\n95.5\n",
        "88, 136.25, 95.5\n",
        "[88, 136.25, 95.5]",
        '{"G3": 95.5, "G1": 88, "G2": 136.25}',
        '{"mw": [88, 136.25, 95.5]}',
        '[{"id": "G2", "mw": 136.25}, {"id": "G1", "mw": 88}, {"id": "G3", "mw": 95.5}]',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_shape_gives_the_outputs_in_the_fleets_order(read, text, encoding):
    assert read(text, encoding=encoding).mw == [88, 136.25, 95.5]


def test_the_units_sizes_tell_decimals_from_thousands(read):
    assert read("G1;88.125\nG2;136.250\nG3;95.500\n").mw == [88.125, 136.25, 95.5]


def test_yaml_is_known_by_its_name(read):
    given = read("demand_mw: 315\nunits: {G1: 88, G2: {mw: 1e2}, G3: 9}\n", "dispatch.yaml")
    assert (given.mw, given.demand) == ([88, 100, 9], 315)


def test_a_total_is_left_out_with_a_note(read):
    given = read("G1,1\nG2,2\nG3,3\nTotal,6\n")
    assert given.mw == [1, 2, 3]
    assert "'Total' left out" in given.notes[0]


def test_one_of_several_columns_must_be_named(read):
    text = "Unit,PSO,GA\nG1,1,4\nG2,2,5\nG3,3,6\n"
    with pytest.raises(InputError, match="name one of 'PSO', 'GA' with --column"):
        read(text)
    assert read(text, column="ga").mw == [4, 5, 6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("G1,1\nG2,2\n", "no output for 'G3'"),
        ("G1,1\nG2,2\nG3,3\nG1,4\n", "'G1' is given twice"),
        ("G1,1\nG2,\nG3,3\n", "G2: found nothing"),
        ("G1,1\nG2,off\nG3,3\n", "G2: found 'off'"),
        ("G1,88,5\nG2,136,25\nG3,95,5\n", "ambiguous"),
        ("unit,mw\nG1,88,5\nG2,136\nG3,95,5\n", "line 2 has more cells"),
        ("unit,kW\nG1,1\nG2,2\nG3,3\n", "give them in MW"),
        ("C,3\nA,1\nB,2\n", "names none of the units"),
        ("C,A,B\n3,1,2\n", "names none of the units"),
        ("1\n2\n", "found 2 values"),
        ("G1;1,234\nG2;1,345\nG3;1,456\n", "--decimal"),
        ('{"G1": 1, "G2": 2, "G33": 3}', "did you mean 'G3'"),
        ("[1, NaN, 3]", "G2: found 'NaN'"),
        ("[1, true, 3]", "G2: found 'True'"),
        ("[1, 1e300, 3]", "within"),
        ('{"mw": 5}', "for each unit"),
        ('{"mw": [1, 2, 3], "ties": [4]}', "each of 0 ties"),
        ("", "empty"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
