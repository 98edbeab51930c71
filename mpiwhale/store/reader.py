"""Opens a result or an unfinished run, without MPI, and refuses what is neither."""

import atexit
import io
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import h5py
import numpy as np

from mpiwhale.errors import InputError, one_line
from mpiwhale.hints import FilePath
from mpiwhale.store import journal
from mpiwhale.store.format import (
    FORMAT,
    FORMAT_VERSION,
    Metadata,
    journal_file,
    layer_name,
    work_file,
    work_folder,
)
from mpiwhale.store.rows import Rows, slices

_open_files: WeakValueDictionary[int, h5py.File] = WeakValueDictionary()
#: What h5py, JSON and our own look-ups raise on a file that is not as it was written.
DAMAGE_ERRORS = (OSError, LookupError, TypeError, ValueError, RuntimeError, AttributeError)


class FileBytes(io.FileIO):
    """Reads a file from a position of its own, since processes that fork share the system's."""

    _position = 0

    def _size(self) -> int:
        return os.fstat(self.fileno()).st_size

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence != os.SEEK_SET:
            offset += self._size() if whence == os.SEEK_END else self._position
        self._position = offset
        return offset

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        # h5py asks once and ignores the count, while a system call may stop short.
        rest = whole = memoryview(buffer).cast("B")
        while rest and (count := os.preadv(self.fileno(), [rest], self._position)):
            self._position += count
            rest = rest[count:]
        rest[:] = bytes(len(rest))  # as HDF5's own driver does past the end
        return len(whole)

    def __del__(self) -> None:
        self.close()  # h5py only drops it


class CommittedView(FileBytes):
    """Reads the file as it was committed, without changing it, even while a job writes on."""

    def __init__(self, path: Path, saved: journal.Journal) -> None:
        super().__init__(path)
        self._journal = saved
        self._starts = np.array([offset for offset, _ in saved.patches])

    def _size(self) -> int:
        return self._journal.size

    def readinto(self, buffer: Any) -> int:
        start, target = self.tell(), memoryview(buffer).cast("B")
        end = self.seek(start + super().readinto(target))
        first, last = np.searchsorted(self._starts, [start, end], side="right")
        for offset, contents in self._journal.patches[max(first - 1, 0) : last]:
            low, high = max(offset, start), min(offset + len(contents), end)
            if low < high:
                target[low - start : high - start] = contents[low - offset : high - offset]
        return len(target)


def open_privately(source: FileBytes) -> h5py.File:
    """Open an HDF5 file from its bytes, so that no other open of it can disturb this one.

    HDF5 shares one handle between all opens of a path in a process, and refuses an open whose mode
    or locking flags differ from the first one's. It shares no file that it reads through Python,
    and takes no lock on it.
    """
    file = h5py.File(source, "r")
    _open_files[id(file)] = file
    return file


@atexit.register
def _close_all() -> None:
    """Close the files before HDF5 does, by a call into a Python that is gone."""
    for file in list(_open_files.values()):
        file.close()


def _output_of(path: Path) -> Path:
    """Return the result's name, given it, its work folder or the file in there."""
    for folder in (path, path.parent):
        if folder.suffix == ".unfinished" and path in (folder, work_file(folder.with_suffix(""))):
            return folder.with_suffix("")
    return path


@contextmanager
def refusing_damage(path: FilePath) -> Iterator[None]:
    """Turn whatever reading a damaged file raises in the block into an InputError."""
    try:
        yield
    except InputError:
        raise
    except DAMAGE_ERRORS as error:
        raise InputError(f"{path} is damaged ({one_line(error)})") from None


def open_file(path: Path) -> h5py.File:
    """Open a file of ours, of any kind. A run that has no result yet is read as last committed."""
    return _open(path)[0]


def _open(path: Path) -> tuple[h5py.File, dict[str, Any] | None]:
    """Return the file, and its journal's record if it has one."""
    output, saved = _output_of(path), None
    if output != path or (not path.exists() and work_folder(path).exists()):
        if not journal_file(output).exists():
            raise InputError(f"{output} is unfinished, and its run has saved no layer yet")
        saved = journal.load(work_file(output), journal_file(output))
    try:
        source = CommittedView(work_file(output), saved) if saved else FileBytes(path)
        file = open_privately(source)
    except OSError as error:
        if error.errno:
            raise InputError(f"cannot read {path}: {os.strerror(error.errno).lower()}") from error
        cause = "is cut short" if "truncated" in str(error) else "is not an mpiwhale file"
        raise InputError(f"{path} {cause}") from error
    with ExitStack() as on_error, refusing_damage(path):
        on_error.callback(file.close)
        if str(file.attrs.get("format")) != FORMAT:
            raise InputError(f"{path} is not an mpiwhale file")
        if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, newer than this mpiwhale's "
                f"{FORMAT_VERSION}: upgrade mpiwhale"
            )
        on_error.pop_all()
    return file, saved.record if saved else None


def open_checkpoint(output: Path) -> "LayerFile":
    """Open the last commit of an output's unfinished run, even if the output exists."""
    return LayerFile(work_folder(output), None)


def read_rows(group: h5py.Group, dtype: np.dtype[Any], span: slice, fields: Iterable[str]) -> Rows:
    """Read these fields of some rows from a group's datasets. The other fields are zero."""
    rows = np.zeros(span.stop - span.start, dtype)
    for name in fields:
        rows[name] = group[name][span]
    return rows


class LayerFile:
    """Reads a file of layers, whose attribute "kind" must be `kind`, unless that is None."""

    def __init__(self, path: FilePath, kind: str | None) -> None:
        self.path = Path(path)
        self.file, record = _open(self.path)
        with ExitStack() as on_error, refusing_damage(self.path):
            on_error.callback(self.close)
            if kind and (found := self.file.attrs["kind"]) != kind:
                raise InputError(f"{path} holds a {found}, not a list of {kind}")
            if record:
                self.metadata = Metadata.from_record(record)
            else:
                self.metadata = Metadata.from_attributes(self.file.attrs)
            self.has_rows = self.metadata.keep == "rows"
            #: Rows in each layer that has all its datasets.
            self.rows = {entry["layer"]: entry["rows"] for entry in self.metadata.whole_layers}
            for layer in self.rows if self.has_rows else ():
                if layer_name(layer).encode() not in self.file.id:
                    raise InputError(f"{path} is damaged: layer {layer} is missing")
            on_error.pop_all()

    def require_rows(self) -> None:
        """Raise InputError if the file keeps only totals."""
        if not self.has_rows:
            raise InputError(
                f"{self.path} has no rows, only totals: list it without --keep totals to get them"
            )

    def group(self, layer: int) -> h5py.Group:
        """Return the group with a layer's datasets."""
        self.require_rows()
        return self.file[layer_name(layer)]

    def read(self, layer: int, dtype: np.dtype[Any], start: int, stop: int) -> Rows:
        """Read a range of a layer's rows, with the fields of `dtype`."""
        return read_rows(self.group(layer), dtype, slice(start, stop), dtype.names or ())

    def pieces(self, layer: int, dtype: np.dtype[Any], span: range, size: int) -> Iterator[Rows]:
        """Read a range of a layer's rows in pieces of at most `size`."""
        return (self.read(layer, dtype, piece.start, piece.stop) for piece in slices(span, size))

    def close(self) -> None:
        """Close the file."""
        self.file.close()

    def __enter__(self) -> "LayerFile":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
