import pytest

from basepoint.formats.document import DocumentError, parse_document


def parse(text):
    return parse_document(text, "f")


def test_plain_scalars_stay_text():
    assert parse("[1e-5, 01, NO, 1.10, 12:30, 2024-01-01]") == (
        ["1e-5", "01", "NO", "1.10", "12:30", "2024-01-01"]
    )


def test_null_is_none_unless_it_is_quoted():
    assert parse("a:\nb: ~\nc: null\nd: 'null'") == {"a": None, "b": None, "c": None, "d": "null"}
    assert parse("# nothing\n") is None


def test_a_merge_gives_way_to_own_keys_and_to_earlier_merges():
    data = parse("a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}")
    assert data["c"] == {"x": "3", "y": "1", "z": "2"}
    assert data["a"] == {"x": "1", "y": "1"}


def test_json_keeps_its_own_escapes_and_tabs():
    assert parse('{\n\t"a": "\\ud83d\\ude00", "b": [1.10, true]}') == {
        "a": "😀",
        "b": ["1.10", True],
    }


@pytest.mark.parametrize("text", ["a: 1\nb: 2\na: 3", '{"a": 1,\n"b": 2,\n"a": 3}'])
def test_a_repeated_key_names_both_lines(text):
    with pytest.raises(DocumentError, match="f: line 3: duplicate key 'a', repeated from line 1"):
        parse(text)


@pytest.mark.parametrize(
    ("text", "data"),
    [
        ("{x: 7,5, y: 1,5}", {"x": "7,5", "y": "1,5"}),
        ("a: [0,5, 1,7e-5]", {"a": ["0,5", "1,7e-5"]}),
        ("a: [0,001]", {"a": ["0,001"]}),
        ("a: [210,240]", {"a": ["210", "240"]}),
        ("a: [1,2,\n  3,4]", {"a": ["1", "2", "3", "4"]}),
        ("a: [0.5, 0,0]", {"a": ["0.5", "0", "0"]}),
    ],
)
def test_a_decimal_comma_between_brackets_is_not_taken_for_two_numbers(text, data):
    assert parse(text) == data


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a:\n\t- b", "line 2: .*tabs"),
        ("a: [1\nb: 2", "line 2: .*starts on line 1"),
        ("```yaml\na: 1\n```", "line 1: .*```"),
        ("a:\xa0b\nc: d", "line 1: .*no-break space"),
        ("a: 1\nb: \x00", r"line 2: .*U\+0000"),
        ("a: !!python/object/apply:os.getcwd []", "line 1: the tag !!python"),
        ('// mine\n{\n"a": 1}', "line 1: .*a comment starts with #"),
        ("a: 1\n---\nb: 2", "several documents"),
        ("a: &a [*a]", r"alias \*a"),
        ("? [a]\n: 1", "a key must be text"),
        ("<<: 3", "merges a mapping"),
        ("[" * 40 + "]" * 40, "nesting"),
        ("[" * 100_000, "nesting"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_names_its_line_and_cause(text, cause):
    with pytest.raises(DocumentError, match=cause):
        parse(text)


def test_broken_json_is_reported_as_json():
    with pytest.raises(DocumentError, match="line 2, column 1: not valid JSON"):
        parse_document('{"a": 1,\n}', "f.json")


def test_aliases_cannot_blow_a_small_file_up():
    levels = [f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 9)}]" for k in range(1, 12)]
    with pytest.raises(DocumentError, match="aliases expand past the limit"):
        parse("\n".join(["a0: &a0 x", *levels]))


def test_ten_thousand_units_may_share_an_anchor():
    text = "- &unit {min_mw: 0, max_mw: 9, cost: {points: [[0, 0], [4, 9], [9, 30]]}}\n"
    units = parse(text + "".join(f"- {{<<: *unit, id: G{k}}}\n" for k in range(10_000)))
    assert units[-1] == units[0] | {"id": "G9999"}
