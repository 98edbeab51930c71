"""Reads NumPy's .npy and .npz files. The header is checked first, and nothing is unpickled."""

import io
import math
from typing import Any

from numpy.lib import format as npy_format
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.opening import library_reading, member_names, opened_zip
from mpiwhale.limits import check_shape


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
            document.format = "a SciPy sparse matrix"
            check_shape(_array(archive.read("shape.npy")).tolist())
            return Content(_sparse(document.data))
        return Content(_array(archive.read(document.pick(names, "array") + ".npy")))


def _sparse(data: bytes) -> NDArray[Any]:
    from scipy.sparse import load_npz

    return dense(load_npz(io.BytesIO(data)))


def dense(matrix: Any) -> NDArray[Any]:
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
            raise InputError(
                "it holds pickled objects, which are not safe to load: save it as text"
            )
        if dtype.kind not in "biuf":
            raise InputError(f"it holds values of type {dtype.name}, not real numbers")
        check_shape(shape)
        if math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
            raise EOFError
        return npy_format.read_array(io.BytesIO(data), allow_pickle=False)
