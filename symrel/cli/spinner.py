"""A script that shows a spinner until its standard input is closed.

It is a process of its own because a thread stands still while FLINT or NumPy holds the
interpreter. For the same reason the command may not notice Ctrl-C, so this ends it then.
"""

import os
import signal
import sys
import threading
import time
from itertools import cycle

_QUIET_SECONDS = 2.0
_GRACE_SECONDS = 1.0
_FRAME_SECONDS = 0.125


def spin() -> None:
    """Show the time since the start, from two seconds on, and wipe it at the end."""
    command, start = os.getppid(), time.monotonic()
    finished = threading.Event()
    interruptions: list[float] = []

    def await_end() -> None:
        os.read(sys.stdin.fileno(), 1)
        finished.set()

    signal.signal(signal.SIGINT, lambda *_: interruptions.append(time.monotonic()))
    threading.Thread(target=await_end, daemon=True).start()
    line, is_stuck = "", False
    for frame in cycle("|/-\\"):
        if finished.wait(_FRAME_SECONDS):
            break
        now = time.monotonic()
        if is_stuck := bool(interruptions and now > interruptions[0] + _GRACE_SECONDS):
            break
        if now > start + _QUIET_SECONDS:
            line = f"{frame} Working for {now - start:.0f} s. Ctrl-C stops."
            print(line, end="\r", flush=True)
    if line:
        print(" " * len(line), end="\r", flush=True)
    if is_stuck and os.getppid() == command:
        os.kill(command, signal.SIGTERM)


if __name__ == "__main__":
    spin()
