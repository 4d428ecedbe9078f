# SPDX-License-Identifier: GPL-3.0-or-later
"""The signals that ask a command to end: Ctrl-C, SIGTERM, and SIGHUP from a closed terminal."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

_HANGUP = getattr(signal, "SIGHUP", None)


@contextlib.contextmanager
def on_request_to_end(action: Callable[[], object]) -> Iterator[None]:
    """A second Ctrl-C or SIGTERM ends the process at once."""

    def handle(number: int, _frame: object) -> None:
        # One closed terminal sends SIGHUP twice: through the shell, and from the kernel.
        signal.signal(number, signal.SIG_IGN if number == _HANGUP else signal.SIG_DFL)
        action()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if _HANGUP and signal.getsignal(_HANGUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(_HANGUP)
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                stack.callback(signal.signal, number, signal.signal(number, handle))
        yield
