"""Noticing the messages that a broker has dropped, by the gaps in its packet ids.

Mosquitto numbers a message before it finds the client's queue full. MQTT does not promise that: a
broker may number messages as it sends them, and then has no gaps, or in any order, and then none
is believed.
"""

from collections.abc import Iterable

from paho.mqtt.client import MQTTMessage

from basepoint.service.mqtt.topics import covers

_IDS = 65_535
_IN_ORDER = 10  # this many must have come in order, before a gap is believed
_REUSED = 1024  # an id that is at most this far behind has been used again


class Gaps:
    def __init__(self) -> None:
        self.dropped = 0
        self.unnumbered = 0  # live messages at QoS 0 since the last with an id
        self._counts_up = True

    def note(self, last: MQTTMessage, new: MQTTMessage, filters: Iterable[str], read: int) -> None:
        """`new` does not have the id after that of `last`. `read` packets have come so far."""
        gap = (new.mid - last.mid - 1) % _IDS
        if not (gap and self._counts_up) or last.retain or new.dup:  # retained ones can be fetched
            return
        # A message takes an id for each filter that it matches, and for one that was only fetched.
        # It takes them even if a fetch then has it delivered at QoS 0.
        topic = last._topic.decode(errors="replace")
        ids_each = max(sum(covers(each, topic) for each in filters), 1)
        if gap <= ids_each * (1 + self.unnumbered):
            return
        if read <= _IN_ORDER or new.mid == 1 or gap >= _IDS - _REUSED:
            self._counts_up = False
        else:
            self.dropped += gap
