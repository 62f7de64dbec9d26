"""How times are written."""

from datetime import UTC, datetime

EPOCH = datetime.fromtimestamp(0, UTC)


def rfc3339(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")
