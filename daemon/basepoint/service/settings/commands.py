"""The base of the other commands' settings."""

from basepoint.service.mqtt.broker import Broker
from basepoint.service.settings.daemon import Settings
from basepoint.service.settings.layers import Layered


class CommandSettings(Layered):
    """Any command can read the daemon's file: it passes over what only the daemon needs."""

    passed_over = frozenset(Settings.model_fields)


class BrokerSettings(CommandSettings, Broker):
    """Those of a command that speaks MQTT."""
