"""One leader for a fleet, by a key in etcd that lives as long as its holder's lease.

The key's `create_revision` rises with each term, and is the fencing token. A leader counts its
lease from the moment that it *asked* to renew, on its own monotonic clock, and stops a fifth early,
so it has stopped before etcd can give the key to another.
"""

import asyncio
import contextlib
import itertools
import time
from collections.abc import AsyncIterator
from typing import Any, NoReturn

from basepoint.model.errors import BasepointError
from basepoint.service.runtime.logs import Throttle
from basepoint.service.settings.daemon import Settings
from basepoint.service.standby.etcd import Etcd

_TRUSTED_SHARE = 0.8
_RENEWALS = 5  # in one lease
_POLL_S = 0.1


class DeposedError(BasepointError):
    """The lease could not be renewed in time."""


class _UnreachableError(Exception):
    pass


class Term:
    def __init__(self, token: int, lease_id: int, ends_s: float) -> None:
        self.token, self.lease_id, self.ends_s = token, lease_id, ends_s

    def holds(self) -> bool:
        return time.monotonic() < self.ends_s


class Election:
    def __init__(self, settings: Settings, topic_root: str, candidate: str) -> None:
        self.why_unreachable: str | None = "etcd has not answered yet"
        self._etcd, self._settings = Etcd(settings), settings
        self._key, self._candidate = f"/{topic_root}/leader".encode(), candidate.encode()
        self._addresses = itertools.cycle(self._etcd.members)
        self._address = next(self._addresses)
        self._trusted_s = _TRUSTED_SHARE * settings.lease_s
        self._client: Any = None
        self._throttle = Throttle(each=1)

    @contextlib.asynccontextmanager
    async def term(self) -> AsyncIterator[Term]:
        """Wait to be elected. Leaving the block resigns, so a standby need not wait."""
        while (term := await self._stand()) is None:  # noqa: ASYNC110
            await asyncio.sleep(_POLL_S)
        try:
            yield term
        finally:
            term.ends_s = 0.0
            with contextlib.suppress(_UnreachableError):
                async with self._asking() as etcd:
                    await etcd.revoke_lease(term.lease_id)

    async def keep(self, term: Term) -> NoReturn:
        """Renew the lease for as long as that works, and raise the moment that the term is over."""
        while term.holds():
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(term.ends_s - time.monotonic()):
                    renewed = await self._renew(term)
                    await asyncio.sleep(self._settings.lease_s / _RENEWALS if renewed else _POLL_S)
        raise DeposedError(self.why_unreachable or "the lease has ended")

    async def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            await client.close()

    async def _stand(self) -> Term | None:
        with contextlib.suppress(_UnreachableError):
            async with self._asking() as etcd:
                if await etcd.get(self._key) is not None:
                    return None
                asked_s = time.monotonic()
                lease = await etcd.lease(self._settings.lease_s)
                steps = etcd.transactions
                won, replies = await etcd.transaction(
                    compare=[steps.create(self._key) == 0],
                    success=[steps.put(self._key, self._candidate, lease.id), steps.get(self._key)],
                    failure=[],
                )
                if won:
                    ((_, key),) = replies[1]
                    return Term(key.create_revision, lease.id, asked_s + self._trusted_s)
        return None

    async def _renew(self, term: Term) -> bool:
        asked_s = time.monotonic()
        with contextlib.suppress(_UnreachableError):
            async with self._asking() as etcd:
                reply = await etcd.refresh_lease(term.lease_id)
                key = await etcd.get(self._key)
            # A lease that has expired is not an error to etcd; and a key can be deleted by hand.
            is_ours = reply and reply.TTL > 0 and key and key.create_revision == term.token
            term.ends_s = asked_s + self._trusted_s if is_ours and term.holds() else 0.0
            return bool(is_ours)
        return False

    @contextlib.asynccontextmanager
    async def _asking(self) -> AsyncIterator[Any]:
        """A client, for a short while. After any failure, the next member of the cluster."""
        try:
            async with asyncio.timeout(max(self._trusted_s / 3, 1.0)):
                if self._client is None:
                    self._client = self._etcd.client(self._address)
                    await self._etcd.open(self._client)
                yield self._client
        except Exception as error:  # aetcd lets several of gRPC's own errors through
            why = "it does not answer" if isinstance(error, TimeoutError) else str(error)
            self.why_unreachable = f"etcd at {self._address}: {' '.join(why.split())[:300]}"
            self._throttle.warning(self._address, "etcd is out of reach", why=self.why_unreachable)
            self._address = next(self._addresses)
            await self.close()
            raise _UnreachableError from None
        self.why_unreachable = None
