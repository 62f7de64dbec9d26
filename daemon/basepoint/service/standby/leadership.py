"""Standing by, leading once elected, and standing by again."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from basepoint.service.journal.recorder import Recorder
from basepoint.service.mqtt.link import BrokerError
from basepoint.service.runtime.logs import log
from basepoint.service.runtime.tasks import first_of
from basepoint.service.standby.election import DeposedError, Election, Term
from basepoint.service.standby.role import Role

YIELD_S = 0.3  # after losing the lead, for another to take it

Step = Callable[[], Coroutine[Any, Any, None]]
Lead = Callable[[Term], Coroutine[Any, Any, None]]


class Leadership:
    def __init__(self, election: Election, role: Role, recorder: Recorder) -> None:
        self.election = election
        self._role, self._recorder = role, recorder

    async def serve_a_term(self, stop_following: Step, lead: Lead) -> None:
        """Wait to be elected, then `lead` until that ends or the lease is lost.

        Raises `BrokerError`, once it has resigned, if the broker is.
        """

        async def take_over(term: Term) -> None:
            await stop_following()  # first, or the old leader's last schedule would be a rival's
            self._role.lead(term.token)
            log.info("elected leader", fencing_token=self._role.fencing_token)
            self._recorder.note("leader", fencing_token=self._role.fencing_token)
            await lead(term)

        log.info("standing by")
        async with self.election.term() as term:
            try:
                await first_of(take_over(term), self.election.keep(term))
                return
            except (DeposedError, BrokerError) as error:
                log.warning("no longer the leader", why=str(error))
                self._recorder.note("standby", why=str(error))
                if isinstance(error, BrokerError):
                    raise
            finally:
                self._role.stand_by()
        await asyncio.sleep(YIELD_S)
