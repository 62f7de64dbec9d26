import json
from html.parser import HTMLParser
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest

import basepoint
from basepoint.formats.fleet_file import bundled_fleets
from tests.support.fleets import random_fleet
from tests.support.hybrid import battery, genset, grid, site_data, solar, stopped
from tests.support.networks import lossy_triangle, random_grid
from tests.support.sample_fleets import small_fleet

TARIFF = {"grid": {"timezone": "Europe/Paris", "daily": {"6:00": 300, "22:00": 100}}}
KINDS = [
    *bundled_fleets(),
    *(random_fleet(seed, 6, areas=2, reserve=True) for seed in range(3)),
    *(random_grid(seed)[0] for seed in range(8)),
    lossy_triangle(),
    site_data(stopped(genset("A", cost=0)), solar(), battery(), grid(), prices=TARIFF),
]


def test_every_kind_of_fleet_comes_back_from_its_dict():
    for source in KINDS:
        fleet = basepoint.load_fleet(source)
        again = basepoint.load_fleet(json.loads(json.dumps(fleet.to_dict())))
        assert again == fleet == basepoint.load_fleet(fleet.to_dict())
        assert again.to_dict() == fleet.to_dict()


def test_fleets_still_compare_once_they_have_been_solved():
    one, other = (basepoint.load_fleet(small_fleet()) for _ in range(2))
    assert basepoint.solve(one, 300).units == basepoint.solve(other, 300).units
    assert one == other != basepoint.load_fleet(small_fleet(interval_s=30))


def test_a_programs_own_kinds_of_data_are_taken_and_left_unchanged():
    data = small_fleet(losses={"quadratic": (np.eye(3) / 1e4).tolist()})
    before, fleet = json.dumps(data), basepoint.load_fleet(data)
    first = MappingProxyType(data["units"][0] | {"max_mw": np.int64(200)})
    own = {"units": (first, *fleet.units[1:]), "losses": {"quadratic": np.eye(3) / 1e4}}
    assert basepoint.load_fleet(MappingProxyType(data | own)) == fleet
    assert json.dumps(data) == before


def circular():
    data = {"name": "x"}
    data["units"] = [data]
    return data


@pytest.mark.parametrize(("source", "words"), [
    (None, "found nothing; a fleet is a mapping"),
    (small_fleet()["units"], "a fleet is a mapping with a name and units"),
    ({}, "name: missing"),
    ({"name": "x", "units": [{"id": "G", "min_mw": 0, "max_mv": 1}]}, "did you mean 'max_mw'"),
    ({"name": "x", "units": pd.DataFrame({"id": ["G"]})}, 'to_dict."records".'),
    (small_fleet(interval_s=np.nan), "interval_s: found nan"),
    (small_fleet() | {5: 1}, "5"),
    (circular(), "contains itself"),
])  # fmt: skip
def test_bad_data_is_named(source, words):
    with pytest.raises(basepoint.FleetError, match=words):
        basepoint.load_fleet(source)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, text):
        self.texts.append(text)


def test_a_notebook_gets_a_short_table_with_names_as_text():
    markup = "<img src=x onerror=alert(1)>&amp;"
    units = [
        {"id": f"{markup}{n}", "area": markup, "min_mw": 0, "max_mw": 1, "cost": {"linear": n}}
        for n in range(10_000)
    ]
    fleet = basepoint.load_fleet({"name": markup, "description": "<b>" * 9999, "units": units})
    result = basepoint.replay(fleet, [9999.5])
    for thing in (fleet, result.schedules[0], result):
        page = Page(html := thing._repr_html_())
        assert not page.tags & {"img", "b"}
        assert markup in page.texts[0]
        assert len(html) < 30_000
        assert len(repr(thing)) == len(str(thing)) < 200
    assert "10,000 units, 1 area, 0 to 10,000 MW" in repr(fleet)
    assert {f"{markup}2", "9,999.500", "and 9,960 more"} <= {
        *Page(result.schedules[0]._repr_html_()).texts
    }
