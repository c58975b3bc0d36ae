"""A limit on the processor time that a piece of work may take."""

import signal
from contextlib import contextmanager


class OutOfTime(BaseException):
    """The work has used up its time. No handler in the product catches this."""


@contextmanager
def ended_after(seconds):
    """Seconds of the processor, so that a busy machine is not taken for a hang."""
    if not hasattr(signal, "setitimer"):
        yield
        return

    def give_up(*_):
        raise OutOfTime

    before = signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
