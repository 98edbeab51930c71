"""Reads the arrays that NumPy, SciPy, MATLAB and Octave save.

The size and type of an array are checked before it is loaded, and nothing is unpickled.
"""

import io
import math
import re
import struct
import zlib
from typing import Any

from numpy.lib import format as npy_format
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document, listed
from mpiwhale.inputs.opening import library_reading, member_names, opened_zip
from mpiwhale.inputs.text import content_lines, rectangle
from mpiwhale.limits import MAX_UNPACKED_BYTES, check_shape
from mpiwhale.numbers.parsing import quoted

_NUMERIC = re.compile(r"double|single|u?int\d+|logical|sparse")
_VERSION_4_TYPES = {10 * precision + kind for precision in range(6) for kind in range(3)}
_ELEMENT_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16)
_COMPRESSED = 15
_OCTAVE_VARIABLE = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)$", re.MULTILINE)


def is_npy(document: Document) -> bool:
    """Say whether the bytes start as a .npy file does."""
    return document.data.startswith(npy_format.MAGIC_PREFIX)


def read_npy(document: Document) -> Content:
    """Read an array of real numbers."""
    return Content(_array(document.data))


def is_npz(document: Document) -> bool:
    """Say whether the bytes are a zip archive of .npy files."""
    names = member_names(document.data)
    return bool(names) and all(name.endswith(".npy") for name in names)


def read_npz(document: Document) -> Content:
    """Read a sparse matrix of SciPy, or one array of the archive."""
    with library_reading(".npz file"), opened_zip(document.data) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist()]
        if {"format", "shape", "data"} <= set(names):
            from scipy.sparse import load_npz

            document.format = "a SciPy sparse matrix"
            check_shape(_array(archive.read("shape.npy")).tolist())
            return Content(_dense(load_npz(io.BytesIO(document.data))))
        return Content(_array(archive.read(document.pick(names, "array") + ".npy")))


def _dense(matrix: Any) -> NDArray[Any]:
    """Return a sparse matrix in full, after a check of the indices that SciPy would trust."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix.toarray()


def _array(data: bytes) -> NDArray[Any]:
    stream = io.BytesIO(data)
    with library_reading(".npy file"):
        old = npy_format.read_magic(stream) == (1, 0)
        read_header = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError("it holds pickled objects, which are unsafe to load: save it as text")
        if dtype.kind not in "biuf":
            raise InputError(f"it holds values of type {dtype.name}, not real numbers")
        check_shape(shape)
        if math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
            raise EOFError
        return npy_format.read_array(io.BytesIO(data), allow_pickle=False)


def is_matlab(document: Document) -> bool:
    """Say whether the bytes start as a .mat file of some version does."""
    data = document.data
    if data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI"):
        return True
    if re.match(rb"MATLAB \d\.\d MAT-file", data):
        return True
    # Version 4 has no magic. Its type may look like UTF-32, which its imaginary flag never does.
    types = {int.from_bytes(data[:4], "little"), int.from_bytes(data[:4], "big") - 1000}
    has_flag = data[12:16] in (bytes(4), b"\1\0\0\0", b"\0\0\0\1")
    return has_flag and data[20:21].isalpha() and bool(types & _VERSION_4_TYPES)


def read_matlab(document: Document) -> Content:
    """Read the only numeric variable, or the one that FILE:NAME gives."""
    with library_reading("MATLAB file"):
        is_hdf5 = document.data[512:516] == b"\x89HDF"
        matrix = (_read_hdf5 if is_hdf5 else _read_classic)(document)
    if matrix.dtype.kind not in "biuf":
        raise InputError("its entries are complex, not real numbers")
    if matrix.ndim != 2:
        raise InputError(f"the array has {matrix.ndim} axes, and a matrix has 2")
    return Content(matrix)


def _pick(document: Document, classes: dict[str, str]) -> str:
    """Pick a variable. Text, structs and objects do not compete with a matrix."""
    numeric = [name for name, kind in classes.items() if _NUMERIC.fullmatch(kind)]
    others = [name for name in classes if name not in numeric]
    if others and (document.part in others or not numeric):
        name = document.part if document.part in others else others[0]
        problem = f"{quoted(name)} is of the class {quoted(classes[name])}"
        raise InputError(f"{problem}: save the generators as a plain matrix")
    if others:
        document.skipped.append(listed(others))
    return document.pick(numeric, "variable")


def _read_classic(document: Document) -> Any:
    from scipy.io.matlab import loadmat, matfile_version, whosmat

    try:
        from scipy.io.matlab import varmats_from_mat
    except ImportError:  # older SciPy has it only here
        from scipy.io.matlab._mio5 import varmats_from_mat

    variables = {name: about for name, *about in whosmat(io.BytesIO(document.data))}
    variables.pop("__function_workspace__", None)
    name = _pick(document, {name: kind for name, (_, kind) in variables.items()})
    check_shape(variables[name][0])
    stream = io.BytesIO(document.data)
    if matfile_version(stream)[0] == 1:
        stream = dict(varmats_from_mat(stream))[name]
        _check_elements(stream.getvalue())
    matrix = loadmat(stream, variable_names=[name])[name]
    return _dense(matrix) if hasattr(matrix, "toarray") else matrix


def _check_elements(variable: bytes) -> None:
    """Refuse an element of an unknown type, on which SciPy would crash."""
    tag = struct.Struct("<II" if variable[126:128] == b"IM" else ">II")
    body = variable[128:]
    if tag.unpack_from(body)[0] == _COMPRESSED:
        body = zlib.decompressobj().decompress(body[8:], MAX_UNPACKED_BYTES)
    place = 24  # past the matrix's own tag and its flags
    while place < len(body):
        kind, size = tag.unpack_from(body, place)
        if kind & 0xFFFF not in _ELEMENT_TYPES:
            raise ValueError(kind)
        place += 8 if kind >> 16 else 8 + size + -size % 8  # a small element is inside its tag


def _read_hdf5(document: Document) -> Any:
    """Read version 7.3, which stores each array transposed."""
    import h5py

    with h5py.File(io.BytesIO(document.data)) as file:
        classes = {
            name: bytes(file[name].attrs["MATLAB_class"]).decode()
            for name in file
            if not name.startswith("#")
        }
        stored = file[_pick(document, classes)]
        if "MATLAB_sparse" in stored.attrs or "MATLAB_empty" in stored.attrs:
            raise InputError("a sparse or empty matrix of version 7.3: save it with -v7")
        check_shape(stored.shape)
        return stored[()].T


def is_octave(document: Document) -> bool:
    """Say whether the text states the name and type of a variable, as Octave does."""
    return bool(_OCTAVE_VARIABLE.search(document.text))


def read_octave(document: Document) -> Content:
    """Read the only variable, or the one that FILE:NAME gives."""
    text = document.text
    starts = list(_OCTAVE_VARIABLE.finditer(text))
    ends = [start.start() for start in starts[1:]] + [len(text)]
    variables = {start[1]: (start, end) for start, end in zip(starts, ends, strict=True)}
    start, end = variables[document.pick(variables, "variable")]
    block = "\n" * text.count("\n", 0, start.end()) + text[start.end() : end]
    size = re.match(r"\s*[#%] rows: (\d{1,9})\n[#%] columns: (\d{1,9})$", block, re.MULTILINE)
    if start[2] not in ("matrix", "float matrix") or not size:
        raise InputError(
            f"{quoted(start[1])} is of the type {quoted(start[2])}: save full(double(...)) instead"
        )
    matrix = rectangle((number, line.split()) for number, line in content_lines(block))
    count, width = map(int, size.groups())
    if len(matrix) != count * bool(width) or matrix and len(matrix[0]) != width:
        raise InputError(f"{quoted(start[1])} is not of the size {count} x {width} that it states")
    return Content(matrix)
