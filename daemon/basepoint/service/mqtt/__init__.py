"""Speaking MQTT: the broker, one connection to it, topics and retained messages."""
