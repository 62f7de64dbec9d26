"""docs/python.md runs, and prints what its comments say."""

import re
from pathlib import Path

import basepoint

PAGE = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")


def test_each_example_prints_what_it_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    examples, names = re.findall(r"```python\n(.*?)```", PAGE, re.S), {}
    assert len(examples) > 5
    for code in examples:
        exec(code, names)
        assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)", code, re.M)


def test_every_total_is_listed():
    totals = basepoint.replay(basepoint.load_fleet("walters3"), [850]).totals
    assert set(totals.to_dict()) <= set(re.findall(r"`(\w+)`", PAGE))
