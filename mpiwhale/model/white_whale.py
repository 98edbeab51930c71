"""The White Whale, as its dimension names it."""

from functools import cached_property
from typing import TYPE_CHECKING

from mpiwhale.errors import InputError
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.fields import RATIONALS

if TYPE_CHECKING:
    from mpiwhale.model.zonotope import Zonotope


class WhiteWhale(ReducedZonotope):
    """The family whale:d in the paper's terms. The whale's own methods never build its rows.

    Each method checks the dimension against its own range.
    """

    follows_paper = is_whale = True

    def __init__(self, dimension: int) -> None:
        self.dimension, self.field = dimension, RATIONALS

    @cached_property
    def given(self) -> "Zonotope":  # type: ignore[override]
        """The family whale:d."""
        from mpiwhale.model.families import family

        if self.dimension < 1:
            raise InputError(f"the dimension must be at least 1, not {self.dimension}")
        return family(f"whale:{self.dimension}")
