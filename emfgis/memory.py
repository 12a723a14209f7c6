"""Memory that Python has freed, and that the C library would keep."""

import ctypes
import sys


def release_freed_memory() -> None:
    """Hand it back to the system. Otherwise glibc keeps it for the thread that freed it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
