"""Loads the compiled kernels, checks every call of them, and picks the instruction set.

The macros of c/linkage.h store the text of each prototype and shared struct in the library. So
the C is the only declaration, and each argument or field is checked against it:

- An integer must fit its type.
- A pointer takes a contiguous array of exactly its type, which is writeable unless the pointer is
  `const`. A `void *` takes an array of any records, and only an `OPTIONAL` pointer takes None.
- A pointer to a shared struct also takes that struct, or an `array` of them.

The lengths of arrays are the caller's to check.
"""

import ctypes
import operator
import os
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mpiwhale.errors import Error, InputError

KERNELS = ("auto", "avx512", "avx2", "portable", "plain")
PATHS = ("portable", "avx2", "avx512")
Check = Callable[[Any], Any]

_INTEGERS: dict[str, Any] = {
    "uint8_t": ctypes.c_uint8,
    "int16_t": ctypes.c_int16,
    "uint16_t": ctypes.c_uint16,
    "int32_t": ctypes.c_int32,
    "uint32_t": ctypes.c_uint32,
    "int64_t": ctypes.c_int64,
    "uint64_t": ctypes.c_uint64,
    "Limb": ctypes.c_uint64,
}
_ELEMENTS = {**_INTEGERS, "double": ctypes.c_double, "char": ctypes.c_char, "void": None}
_RESULTS = {"void": None, "int64_t": ctypes.c_int64}
_set_field = ctypes.Structure.__setattr__
_start_of: Any = (ctypes.c_char * 0).from_buffer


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
    """Offers a library's functions and structs as checked attributes. It loads on first use."""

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
        return _declare_struct(library, name, text)
    return _declare_function(library, name, text)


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


class Struct(ctypes.Structure):
    """Makes a struct from all its fields by name, and keeps their arrays alive."""

    _checks: ClassVar[dict[str, Check]]

    def __init__(self, **fields: Any) -> None:
        if fields.keys() != self._checks.keys():
            raise TypeError(f"{type(self).__name__} takes the fields {', '.join(self._checks)}")
        for name, value in fields.items():
            _set_field(self, name, self._checks[name](value))
        vars(self).update(fields)  # only to hold them: reading a field still reads the struct

    def __setattr__(self, name: str, value: Any) -> None:
        _set_field(self, name, self._checks[name](value))
        vars(self)[name] = value

    @classmethod
    @cache
    def as_dtype(cls) -> np.dtype[Any]:
        """Return the dtype of an array of these structs."""
        return np.dtype(cls)

    @classmethod
    def array(cls, structs: Sequence["Struct"]) -> Any:
        """Return a C array of copies of the structs, which keeps their arrays alive too."""
        array: Any = (cls * len(structs))(*structs)
        array.originals = tuple(structs)
        return array


class _Variable(NamedTuple):
    """Describes a parameter or a field."""

    name: str
    ctype: Any
    check: Check


def _declare_struct(library: str, name: str, text: str) -> type[Struct]:
    """Return the class for a text such as `struct{ int64_t size; const Limb *left, *right; }`."""
    body, attributes = text.partition("{")[2].split("}")
    fields = list(_variables(library, name, body))
    members: dict[str, Any] = {
        "_fields_": [(field.name, field.ctype) for field in fields],
        "_checks": {field.name: field.check for field in fields},
    }
    if "packed" in attributes:
        members["_pack_"] = 1
    return type(name, (Struct,), members)


def _declare_function(library: str, name: str, text: str) -> Any:
    """Return a checked call of a function, for a text such as `void(int64_t size, Limb *sum)`."""
    result, body = text.removesuffix(")").split("(")
    parameters = [] if body == "void" else list(_variables(library, name, body))
    entry = load(library)[name]
    entry.restype = _RESULTS[result]
    entry.argtypes = [parameter.ctype for parameter in parameters]
    checks = [parameter.check for parameter in parameters]

    def call(*arguments: Any) -> Any:
        if len(arguments) != len(checks):
            raise TypeError(f"{name} takes {len(checks)} arguments: {body}")
        return entry(*[check(value) for check, value in zip(checks, arguments, strict=False)])

    return call


def _variables(library: str, owner: str, text: str) -> Iterator[_Variable]:
    for declarator in re.findall(r"[^,;\s][^,;]*", text):
        *words, name = declarator.replace("*", " ").split()
        if words:  # else it has the type of the one before
            *qualifiers, kind = words
        label = f"'{name}' of {owner}"
        if "*" in declarator:
            element = _ELEMENTS[kind] if kind in _ELEMENTS else _exported(library, kind)
            yield _Variable(name, ctypes.c_void_p, _pointer_check(label, kind, element, qualifiers))
        elif kind in _INTEGERS:
            yield _Variable(name, _INTEGERS[kind], _integer_check(label, _INTEGERS[kind]))
        else:  # a struct within a struct, whose class ctypes checks
            yield _Variable(name, _exported(library, kind), lambda struct: struct)


def _integer_check(label: str, ctype: Any) -> Check:
    values = 2 ** (8 * ctypes.sizeof(ctype))
    least = -values // 2 if ctype(-1).value < 0 else 0
    end = least + values

    def check(value: Any) -> int:
        if least <= (number := operator.index(value)) < end:
            return number
        raise OverflowError(f"{value} does not fit {label}")

    return check


def _pointer_check(label: str, kind: str, element: Any, qualifiers: list[str]) -> Check:
    is_struct = kind not in _ELEMENTS
    dtype = element.as_dtype() if is_struct else np.dtype(element)

    def address(value: Any) -> int | None:
        if not isinstance(value, np.ndarray):
            if is_struct and element in (type(value), getattr(value, "_type_", None)):
                return ctypes.addressof(value)
            if value is None and "OPTIONAL" in qualifiers:
                return None
            raise TypeError(f"{label} points to {kind}, and got {type(value).__name__}")
        flags = value.flags
        if not flags.c_contiguous:
            raise ValueError(f"{label} needs a contiguous array")
        if not flags.writeable and "const" not in qualifiers:
            raise ValueError(f"{label} is written to, and got a read-only array")
        if element is None:
            if value.dtype.kind != "V" or value.dtype.hasobject:
                raise TypeError(f"{label} points to records, and got an array of {value.dtype}")
            return value.ctypes.data
        if value.dtype != dtype:
            raise TypeError(f"{label} points to {kind}, and got an array of {value.dtype}")
        # The first way is five times as quick.
        return ctypes.addressof(_start_of(value)) if flags.writeable else value.ctypes.data

    return address
