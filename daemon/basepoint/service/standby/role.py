"""Whether this daemon may publish, and under which fencing token."""

from typing import Literal

RoleName = Literal["single", "leader", "standby"]


class Role:
    def __init__(self, has_election: bool) -> None:
        self._has_election = has_election
        self._fencing_token: int | None = None
        self._highest_token = 0

    @property
    def name(self) -> RoleName:
        if not self._has_election:
            return "single"
        return "standby" if self._fencing_token is None else "leader"

    @property
    def fencing_token(self) -> int | None:
        """None unless it is the leader."""
        return self._fencing_token

    @property
    def highest_token(self) -> int:
        """Of all that have been seen."""
        return self._highest_token

    def note_token(self, token: int) -> None:
        self._highest_token = max(self._highest_token, token)

    def lead(self, term_token: int) -> None:
        """The token rises even if etcd has been rebuilt, and counts from 1 again."""
        self._fencing_token = self._highest_token = max(term_token, self._highest_token + 1)

    def stand_by(self) -> None:
        self._fencing_token = None
