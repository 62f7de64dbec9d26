"""Getting every retained message, although a broker drops what overflows a client's queue."""

from collections.abc import Iterator, Sequence

from basepoint.service.mqtt.link import Link

BATCH = 100
"""No broker queues fewer than this for a client, unless it is told to."""


async def fetch(link: Link, topics: Sequence[str]) -> None:
    """Have the link's handler given the retained message of each topic, a few at a time."""
    for batch in batches(topics):
        await link.listen(batch)
        await link.await_retained(quiet_s=0)
        await link.ignore(batch)


def batches(topics: Sequence[str]) -> Iterator[Sequence[str]]:
    return (topics[start : start + BATCH] for start in range(0, len(topics), BATCH))
