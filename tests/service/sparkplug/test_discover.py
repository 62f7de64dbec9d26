"""What `discover` prints is safe on a terminal, and pastes as settings that name what it heard."""

import json
from argparse import Namespace

from basepoint.cli import discover
from basepoint.service.clients.discover import Survey
from basepoint.service.mqtt.link import Message
from basepoint.service.settings.daemon import Settings
from basepoint.service.settings.sparkplug import Address
from tests.support.sparkplug import metric, payload


def test_awkward_names_paste_as_they_are_or_are_left_out_with_a_note(tmp_path, capsys):
    good, bad = ['a: "b" #c\\', "Küche/😀 ", "[x]{y}"], ["\x1b[2J", "a\nb", "\u202e", "{unit}"]
    found = Survey()
    names = [metric(name, "String", "\x9b2J\u202e") for name in good + bad]
    found.hear(Message("spBv1.0/site/DBIRTH/b8:27:eb/bay:1", payload(*names)))
    found.hear(Message("plant/\x1b[2J", b"1"))
    found.hear(Message("plant/meter", json.dumps({"\U000e0001": 1}).encode()))
    discover._print(list(found.finds.values()))
    out, err = capsys.readouterr()
    assert (out + err).replace("\n", "").isprintable()
    assert err.count("no setting can name") == 5
    pasted = out[out.index("# For the") :].replace("# - ", "- ")
    (tmp_path / "settings.yaml").write_text(pasted)
    *metrics, plain = Settings.load(Namespace(fleet="-", config=tmp_path / "settings.yaml")).inputs
    assert [Address.parse(each.metric) for each in metrics] == [
        ("site", "b8:27:eb", "bay:1", name) for name in good
    ]
    assert plain.value == '"\U000e0001"'


def test_devices_may_use_the_same_alias():
    found = Survey()
    for device in "ab":
        found.hear(Message(f"spBv1.0/g/DBIRTH/n/{device}", payload(metric("x", "Int8", 0, 1))))
    found.hear(Message("spBv1.0/g/DDATA/n/a", payload(metric(None, "Int8", 5, 1))))
    assert [each.sample for each in found.finds.values()] == [5, 0]
