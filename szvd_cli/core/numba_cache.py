"""A cache for numba where neither the source's folder nor the home folder is writable."""

import atexit
import os
import shutil
import tempfile
from functools import cache

import numba


def _nothing() -> None:
    pass


@cache
def ensure_numba_cache() -> None:
    """Give numba a cache that goes with the process, if it has no lasting one."""
    try:
        numba.njit(cache=True)(_nothing)
    except RuntimeError:
        folder = tempfile.mkdtemp(prefix="szvd-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        # numba reads its settings again whenever the environment changes.
        os.environ["NUMBA_CACHE_DIR"] = numba.config.CACHE_DIR = folder
