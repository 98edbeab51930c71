"""Checks and holds the options that say how a layered job is run."""

import operator
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.units import parse_duration, parse_size

CHECKPOINT_SECONDS = 20.0


def whole_number(value: Any, what: str) -> int:
    """Return a user's argument as an integer from 0 up, or refuse it under the name `what`."""
    try:
        if not isinstance(value, bool) and operator.index(value) >= 0:
            return operator.index(value)
    except TypeError:
        pass
    raise InputError(f"{what} must be a whole number from 0 up, not {value!r}")


class Settings:
    """Holds the options of a run, and refuses bad ones. None of them changes a row."""

    def __init__(
        self,
        *,
        last_layer: int | None = None,
        memory: int | str | None = None,
        time_limit: float | str | None = None,
        checkpoint_every: float | str = CHECKPOINT_SECONDS,
        broadcast: bool = True,
        progress: bool = False,
    ) -> None:
        self.last_layer = None if last_layer is None else whole_number(last_layer, "the last layer")
        self.memory = None if memory is None else parse_size(memory)
        self.time_limit = None if time_limit is None else parse_duration(time_limit)
        self.checkpoint_every = parse_duration(checkpoint_every)
        self.broadcast, self.progress = broadcast, progress
        #: Those that the record of a run names.
        self.recorded: dict[str, Any] = {"broadcast": broadcast, "memory": self.memory}
