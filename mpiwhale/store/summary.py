"""Lets pickle load a Summary of a release, whose class had its home here."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    return getattr(import_module("mpiwhale.listing.summary"), name)
