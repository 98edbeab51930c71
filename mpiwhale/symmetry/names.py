"""Names the choices of `--symmetry`. This module is light, since every command imports it."""

from mpiwhale.errors import InputError

SYMMETRIES = ("none", "coordinates", "full")


def check_symmetry(name: str) -> None:
    """Refuse a name that is none of SYMMETRIES."""
    if name not in SYMMETRIES:
        raise InputError(f"unknown symmetry '{name}': choose from {', '.join(SYMMETRIES)}")
