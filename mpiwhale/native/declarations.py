"""Turns the declarations that a library carries into checked functions and structs.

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
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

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


class Struct(ctypes.Structure):
    """A struct that is made from all its fields by name, and keeps their arrays alive."""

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
    name: str
    ctype: Any
    check: Check


def declare_struct(name: str, text: str, find_struct: Callable[[str], Any]) -> type[Struct]:
    """Return the class for a text such as `struct{ int64_t size; const Limb *left, *right; }`."""
    body, attributes = text.partition("{")[2].split("}")
    fields = list(_variables(name, body, find_struct))
    members: dict[str, Any] = {
        "_fields_": [(field.name, field.ctype) for field in fields],
        "_checks": {field.name: field.check for field in fields},
    }
    if "packed" in attributes:
        members["_pack_"] = 1
    return type(name, (Struct,), members)


def declare_function(entry: Any, text: str, find_struct: Callable[[str], Any]) -> Any:
    """Return a checked call of the entry, for a text such as `void(int64_t size, Limb *sum)`."""
    result, body = text.removesuffix(")").split("(")
    parameters = [] if body == "void" else list(_variables(entry.__name__, body, find_struct))
    entry.restype = _RESULTS[result]
    entry.argtypes = [parameter.ctype for parameter in parameters]
    checks = [parameter.check for parameter in parameters]

    def call(*arguments: Any) -> Any:
        if len(arguments) != len(checks):
            raise TypeError(f"{entry.__name__} takes {len(checks)} arguments: {body}")
        return entry(*[check(value) for check, value in zip(checks, arguments, strict=False)])

    return call


def _variables(owner: str, text: str, find_struct: Callable[[str], Any]) -> Iterator[_Variable]:
    for declarator in re.findall(r"[^,;\s][^,;]*", text):
        *words, name = declarator.replace("*", " ").split()
        if words:  # else it has the type of the one before
            *qualifiers, kind = words
        label = f"'{name}' of {owner}"
        if "*" in declarator:
            element = _ELEMENTS[kind] if kind in _ELEMENTS else find_struct(kind)
            yield _Variable(name, ctypes.c_void_p, _pointer_check(label, kind, element, qualifiers))
        elif kind in _INTEGERS:
            yield _Variable(name, _INTEGERS[kind], _integer_check(label, _INTEGERS[kind]))
        else:  # a struct within a struct, whose class ctypes checks
            yield _Variable(name, find_struct(kind), lambda struct: struct)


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
