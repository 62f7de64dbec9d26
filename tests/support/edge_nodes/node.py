"""An edge node made with pysparkplug, which needs a venv of its own."""

import json
import sys
from urllib.parse import urlsplit

import pysparkplug as psp

url, declared = urlsplit(sys.argv[1]), {each["name"]: each for each in json.loads(sys.argv[2])}
names = {each["alias"]: name for name, each in declared.items()}


def say(data):
    print(json.dumps(data), flush=True)


def metric(name, value, is_named=True):
    kind, alias = psp.DataType[declared[name]["type"].upper()], declared[name]["alias"]
    now_ms = psp.get_current_timestamp()
    return psp.Metric(now_ms, name if is_named else None, kind, value=value, alias=alias)


class Client(psp.Client):
    """The library has no rebirth, so the one that it makes on connecting is kept."""

    def connect(self, *arguments, callback, **options):
        def bear(client=self):
            callback(client)
            say({"born": True})

        self.bear, node._setup_will = bear, lambda: None  # a rebirth keeps the will's bdSeq
        super().connect(*arguments, callback=bear, **options)


def obey(_, message):
    for each in message.payload.metrics:
        say({each.name or names[each.alias]: each.value})


client = Client()
node = psp.EdgeNode("site", "plc", [], client, lambda *_: client.bear())
hall = psp.Device("hall", [metric(name, each["value"]) for name, each in declared.items()], obey)
node.register(hall)
node.connect(url.hostname, port=url.port, blocking=False)
topic = psp.Topic("site", psp.MessageType.DDATA, "plc", "hall")
for line in sys.stdin:
    name, value, is_lost = json.loads(line).values()
    hall.update([metric(name, value)])
    data = psp.DData(psp.get_current_timestamp(), node._seq, (metric(name, value, False),))
    if not is_lost:
        client.publish(psp.Message(topic, data, psp.QoS.AT_MOST_ONCE, False), include_dtypes=True)
