"""What a broker says, under MQTT 5, that it will not take."""

import math
from typing import Any, NamedTuple

_HEADER_BYTES = 15  # of a PUBLISH, at most: type, length, topic length, id, and the expiry


class Limits(NamedTuple):
    packet_bytes: float = math.inf
    has_qos_1: bool = True
    retains: bool = True

    @classmethod
    def stated(cls, properties: Any) -> "Limits":
        """From the properties of a CONNACK."""
        return cls(
            getattr(properties, "MaximumPacketSize", math.inf),
            getattr(properties, "MaximumQoS", 1) >= 1,
            bool(getattr(properties, "RetainAvailable", True)),
        )

    @property
    def lack(self) -> str | None:
        """What the daemon needs and this broker does not have, whatever the fleet."""
        if not self.has_qos_1:
            return "it allows only QoS 0 (Mosquitto's max_qos 0), and QoS 1 is needed"
        if not self.retains:
            return "it allows no retained messages (Mosquitto's retain_available false)"
        return None

    def excess(self, topic: str, payload_bytes: int) -> str | None:
        """Why a message is too large, if it is."""
        if (size := packet_bytes(topic, payload_bytes)) <= self.packet_bytes:
            return None
        return (
            f"its maximum packet size is {self.packet_bytes} bytes (Mosquitto's max_packet_size), "
            f"and a message on {topic} takes {size}"
        )


def packet_bytes(topic: str, payload_bytes: int) -> int:
    return _HEADER_BYTES + len(topic.encode()) + payload_bytes
