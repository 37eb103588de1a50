"""This is what the command sets up for its process, which a library must leave alone."""

import atexit
import gc
import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_REUSED_BYTES = 32 << 20
_SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"


_stopping = threading.RLock()


def stop_cleanly() -> None:
    """On Ctrl-C or `kill`, end at once and do not unwind.

    An exception raised inside a compiler's callback or a library's import comes out as a traceback, or is swallowed,
    and unwinding would wait for every busy thread.
    """
    # Python runs a handler only when the main thread is in Python, and not while it waits for a pipe or a kernel.
    listener, wakeup = socket.socketpair()
    wakeup.setblocking(False)
    signal.set_wakeup_fd(wakeup.detach())
    threading.Thread(target=_watch, args=[listener], daemon=True).start()
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)


@contextmanager
def unwinding() -> Iterator[None]:
    """Let a signal unwind the stack, for a server, whose own handlers clean up and then raise it again."""
    wakeup = signal.set_wakeup_fd(-1)
    before = {number: signal.signal(number, _exit) for number in _SIGNALS}
    try:
        yield
    finally:
        signal.set_wakeup_fd(wakeup)
        for number, handler in before.items():
            signal.signal(number, handler)


def _exit(number: int, _frame: object) -> None:
    sys.exit(128 + number)


def _watch(listener: socket.socket) -> None:
    while received := listener.recv(1):
        if received[0] in _SIGNALS:
            _stop(received[0], None)


def _stop(number: int, _frame: object) -> None:
    _stopping.acquire()
    # If it is not imported yet, nothing is being written.
    if discard := getattr(sys.modules.get("linkforge.core.output"), "discard_drafts", None):
        discard()
    with suppress(OSError):
        os.write(2, (_SHOW_CURSOR if os.isatty(2) else b"") + b"Interrupted.\n")
    os._exit(128 + number)


def occupy_closed_streams() -> None:
    """Reopen any closed standard stream, or the next file to be opened would get its number and its output."""
    for name, mode in (("stdin", "r"), ("stdout", "r"), ("stderr", "w")):  # Results must fail, and not vanish.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: PTH123, SIM115


def economise() -> None:
    """Set up the garbage collector, the allocators and BLAS for one run. Call it before numpy is imported."""
    # The libraries make a million lasting objects. Looking for garbage among them took a fifth of a small run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The steps already have a thread each.
    if sys.platform == "linux":
        _reuse_memory()


def _reuse_memory() -> None:
    """Have what one thread frees serve the others, and not go back to the system between two arrays.

    Under `ulimit -v`, what the allocators reserve for each thread would also use up the address space.
    """
    import ctypes
    import resource

    is_limited = resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY
    os.environ.setdefault("_RJEM_MALLOC_CONF", "narenas:1,muzzy_decay_ms:0" + ",retain:false" * is_limited)
    with suppress(AttributeError):  # Only glibc has it.
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, _REUSED_BYTES)
        mallopt(_M_TRIM_THRESHOLD, 2 * _REUSED_BYTES)
