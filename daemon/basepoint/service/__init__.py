"""The daemon's asyncio edge: MQTT, HTTP, metrics, the journal and settings."""
