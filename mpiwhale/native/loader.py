"""Loads the compiled kernels, and picks the instruction set."""

import ctypes
import os
from functools import cache, partial
from pathlib import Path
from typing import Any

from mpiwhale.errors import Error, InputError
from mpiwhale.native.declarations import declare_function, declare_struct

KERNELS = ("auto", "avx512", "avx2", "portable", "plain")
PATHS = ("portable", "avx2", "avx512")


@cache
def load(name: str) -> ctypes.CDLL:
    """Load the library built from `<name>/c/`. The tests name a folder of sanitized builds."""
    folder = os.environ.get("MPIWHALE_KERNEL_FOLDER") or Path(__file__).parents[1] / name
    path = Path(folder, f"lib{name}.so")
    if not path.exists():
        raise Error(
            f"the compiled kernel '{name}' is missing: reinstall mpiwhale with a C compiler"
        )
    return ctypes.CDLL(str(path))


class Library:
    """What a library exports, as attributes that check their arguments. It loads on first use."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        found = vars(self)[name] = _exported(self._name, name)
        return found


@cache
def _exported(library: str, name: str) -> Any:
    try:
        start = ctypes.c_char.in_dll(load(library), f"declaration_of_{name}")
    except ValueError:
        raise Error(f"the compiled kernel '{library}' lacks {name}: reinstall mpiwhale") from None
    text = ctypes.string_at(ctypes.addressof(start)).decode()
    if text.startswith("struct"):
        return declare_struct(name, text, partial(_exported, library))
    return declare_function(load(library)[name], text, partial(_exported, library))


_C = Library("native")


def resolve_kernel(kernel: str, widest: str = "avx2") -> str:
    """Turn a user's choice into "plain", or an instruction set up to a kernel's `widest`."""
    if kernel not in KERNELS:
        raise InputError(f"unknown kernel '{kernel}': choose from {', '.join(KERNELS)}")
    if kernel in ("portable", "plain"):
        return kernel
    level = _C.vector_level()
    if kernel != "auto":
        if level < PATHS.index(kernel):
            name = kernel.upper()
            raise InputError(f"this processor has no {name}: use the kernel 'auto' or 'portable'")
        level = PATHS.index(kernel)
    return PATHS[min(level, PATHS.index(widest))]
