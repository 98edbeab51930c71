"""Checks and holds the options that say how a layered job is run."""

import operator
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Settings:
    """Holds the options of a run. None of them changes a row."""

    last_layer: int | None = None
    memory: int | None = None
    time_limit: float | None = None
    checkpoint_every: float = CHECKPOINT_SECONDS
    broadcast: bool = True
    progress: bool = False

    @classmethod
    def checked(
        cls,
        *,
        last_layer: int | None = None,
        memory: int | str | None = None,
        time_limit: float | str | None = None,
        checkpoint_every: float | str = CHECKPOINT_SECONDS,
        broadcast: bool = True,
        progress: bool = False,
    ) -> "Settings":
        """Return the settings for a user's arguments, or raise InputError."""
        return cls(
            None if last_layer is None else whole_number(last_layer, "the last layer"),
            None if memory is None else parse_size(memory),
            None if time_limit is None else parse_duration(time_limit),
            parse_duration(checkpoint_every),
            broadcast,
            progress,
        )
