"""Ctrl-C and `kill`.

The process ends at once, and does not unwind. An exception raised inside a compiler's callback or a library's
import comes out as a traceback, or is swallowed, and unwinding would wait for every busy thread.
"""

import os
import signal
import socket
import sys
import threading
from contextlib import suppress

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"


_stopping = threading.RLock()


def stop_cleanly() -> None:
    # Python runs a handler only when the main thread is in Python, and not while it waits for a pipe or a kernel.
    listener, wakeup = socket.socketpair()
    wakeup.setblocking(False)
    signal.set_wakeup_fd(wakeup.detach())
    threading.Thread(target=_watch, args=[listener], daemon=True).start()
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)


def _watch(listener: socket.socket) -> None:
    while received := listener.recv(1):
        if received[0] in _SIGNALS:
            _stop(received[0], None)


def _stop(number: int, _frame: object) -> None:
    _stopping.acquire()
    # If it is not imported yet, nothing is being written.
    if discard := getattr(sys.modules.get("linkforge.output"), "discard_drafts", None):
        discard()
    with suppress(OSError):
        os.write(2, (_SHOW_CURSOR if os.isatty(2) else b"") + b"Interrupted.\n")
    os._exit(128 + number)


def occupy_closed_streams() -> None:
    """Or else the next file to be opened would get a closed stream's number, and what is printed to it."""
    for name, mode in (("stdin", "r"), ("stdout", "r"), ("stderr", "w")):  # Results must fail, and not vanish.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: PTH123, SIM115
