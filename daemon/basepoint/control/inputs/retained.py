"""Whether a message that the broker has retained is news, or older than what is known.

A retained message can be old in two ways: a later one on its topic was not retained, or the broker
has crashed and come back with an earlier store. Neither shows in the message. So, for each topic
whose message has changed something, this keeps two facts:

- whether the broker was then seen to hold that message, which is learnt by reading the topic again;
- the last schedule before it. A store that has a later schedule is later than the message.

A different message is news only if both speak for it.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any
from zlib import crc32

_REMEMBERED = 4  # earlier messages of a topic
_MOST_TOPICS = 200_000


class Age(Enum):
    NEW = auto()
    SEEN = auto()  # on this connection, and nothing says that it was sent again
    DOUBTFUL = auto()
    SUPERSEDED = auto()  # it was heard before the last change, and the store is known to lag


class _Store(Enum):
    UNJUDGED = auto()
    CURRENT = auto()
    UNKNOWN = auto()
    OLD = auto()


@dataclass(slots=True)
class Change:
    """The last message on a topic that changed something. Messages go by their checksums."""

    message: int
    sequence: int
    heard_at_s: float  # on the wall clock
    is_stored: bool  # the broker was seen to hold it, or a later one
    stale: int | None  # what the broker was seen to hold in its place
    earlier: list[int]

    def as_row(self) -> list[Any]:
        return [
            self.message,
            self.sequence,
            self.heard_at_s,
            self.is_stored,
            self.stale,
            self.earlier,
        ]


class RetainedInputs:
    def __init__(self) -> None:
        self.changes: dict[str, Change] = {}
        self.revision = 0  # of `changes`
        # These are of the present connection. Topics go by their hashes where any may come.
        self._live: dict[int, int] = {}
        self._stored: dict[int, int] = {}
        self._verdicts: dict[str, _Store] = {}  # for changes from before it
        self._sequences: tuple[int | None, int] | None = (None, 0)  # None: the store is unjudged

    def connect(self) -> None:
        """Anything may have happened to the store since the last connection."""
        self.forget_messages()
        self._verdicts, self._sequences = dict.fromkeys(self.changes, _Store.UNJUDGED), None

    def forget_messages(self) -> None:
        """So that they are read again, as when the fleet has changed."""
        self._live.clear()
        self._stored.clear()

    def judge_store(self, stored_sequence: int | None, confirmed_sequence: int) -> None:
        """By the schedule that it holds: 0 for none, and None if one may have expired."""
        self._sequences = stored_sequence, confirmed_sequence
        for topic, verdict in self._verdicts.items():
            if verdict is not _Store.UNJUDGED:
                continue
            if stored_sequence is not None and stored_sequence > self.changes[topic].sequence:
                self._verdicts[topic] = _Store.CURRENT
            elif stored_sequence is not None and stored_sequence < confirmed_sequence:
                self._verdicts[topic] = _Store.OLD
            else:
                self._verdicts[topic] = _Store.UNKNOWN

    def must_wait(self, topic: str) -> bool:
        """For `judge_store`."""
        return self._verdicts.get(topic) is _Store.UNJUDGED

    def hear_live(self, topic: str, payload: bytes) -> None:
        if len(self._live) >= _MOST_TOPICS:
            self._live.clear()
        self._live[hash(topic)] = crc32(payload)

    def was_last_live(self, topic: str, payload: bytes) -> bool:
        return self._live.get(hash(topic)) == crc32(payload)

    def age_of(self, topic: str, payload: bytes, sequence: int) -> Age:
        """Of a retained message. `sequence` is the highest that any schedule has had so far."""
        if len(self._stored) >= _MOST_TOPICS:
            self._stored.clear()
        key, message, change = hash(topic), crc32(payload), self.changes.get(topic)
        is_last_live, is_repeat = self._live.get(key) == message, self._stored.get(key) == message
        self._stored[key] = message
        age = Age.NEW
        if change and not is_last_live and message != change.message:
            age = self._age_beside(change, message, self._verdicts.get(topic, _Store.CURRENT))
        if change and age is Age.NEW:
            # The store may have held something else meanwhile, which a crash could bring back.
            if self._verdicts.pop(topic, None) or change.stale is not None:
                change.sequence = sequence
                self.revision += 1
            self._note_store(change, True, None)
        return Age.SEEN if is_last_live or is_repeat else age

    def _age_beside(self, change: Change, message: int, store: _Store) -> Age:
        is_stale_copy = message == change.stale
        was_checked = change.is_stored or change.stale is not None
        if store is _Store.CURRENT and was_checked and not is_stale_copy:
            return Age.NEW
        self._note_store(change, False, message)
        lags = is_stale_copy or store is _Store.OLD  # otherwise a will may have fired once more
        return Age.SUPERSEDED if lags and message in change.earlier else Age.DOUBTFUL

    def _note_store(self, change: Change, is_stored: bool, stale: int | None) -> None:
        self.revision += (change.is_stored, change.stale) != (is_stored, stale)
        change.is_stored, change.stale = is_stored, stale

    def note_change(
        self, topic: str, payload: bytes, is_retained: bool, sequence: int, wall_s: float
    ) -> None:
        last = self.changes.pop(topic, None)
        if len(self.changes) >= _MOST_TOPICS:
            self._verdicts.pop(oldest := next(iter(self.changes)), None)
            del self.changes[oldest]
        earlier = [*last.earlier, last.message][-_REMEMBERED:] if last else []
        self.changes[topic] = Change(crc32(payload), sequence, wall_s, is_retained, None, earlier)
        self._verdicts.pop(topic, None)
        self.revision += 1

    def restore(self, changes: dict[str, Change]) -> None:
        """From a snapshot, whose changes are judged by what this connection has shown."""
        self.changes, self._verdicts = changes, dict.fromkeys(changes, _Store.UNJUDGED)
        if self._sequences is not None:
            self.judge_store(*self._sequences)
