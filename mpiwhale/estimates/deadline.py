"""Takes the last of ever better answers that is ready in time."""

import multiprocessing
import os
import signal
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import TypeVar

from mpiwhale.errors import Error, one_line

T = TypeVar("T")


def _send_all(answers: Iterator[T], pipe: Connection, seconds: float) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(int(seconds) + 2)  # in case the parent is killed
    try:
        for answer in answers:
            pipe.send(answer)
    except Exception as error:
        pipe.send(error if isinstance(error, Error) else Error(one_line(error)))
    finally:
        os._exit(0)


def best_within(answers: Iterator[T], seconds: float) -> T:
    """Return the last answer that is ready in so many seconds. The first must come at once.

    The others are sought in a child process, since nothing else can stop a library in the middle
    of a call. MPI should not be running.
    """
    best, deadline = next(answers), time.monotonic() + seconds
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_send_all, args=(answers, sender, seconds))
    child.start()
    sender.close()
    try:
        while receiver.poll(max(deadline - time.monotonic(), 0)):
            if isinstance(best := receiver.recv(), Error):
                raise best
    except EOFError:
        pass
    finally:
        child.kill()
        child.join()
        receiver.close()
    return best
