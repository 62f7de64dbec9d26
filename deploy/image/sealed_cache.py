"""Lets Numba use the image's compiled kernels on a read-only root.

Numba passes over a cache folder that it cannot write to, even if all that it needs is there.
NUMBA_CACHE_LOCATOR_CLASSES names this module, so Numba imports it before it looks for a cache.
"""

from numba.core import caching


class Locator(caching.InTreeCacheLocator):
    def ensure_cache_path(self) -> None:
        """The folder is only ever read."""


# Whatever is not in the cache, as when NUMBA_CPU_NAME is changed, is compiled and kept in memory.
caching.Cache.save_overload = lambda *_: None
