"""This module gives freed memory back to the system between two stages."""

import ctypes
import sys
from contextlib import suppress


def release_freed() -> None:
    """Empty the gaps in glibc's heap. It keeps them for later arrays, but polars and large arrays cannot use them."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # Only glibc has it.
            ctypes.CDLL(None).malloc_trim(0)
