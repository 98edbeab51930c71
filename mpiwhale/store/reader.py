"""Opens a result or an unfinished run, without MPI, and refuses what is neither."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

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
from mpiwhale.store.private_file import FileBytes, open_privately
from mpiwhale.store.rows import Rows, slices

#: What h5py, JSON and our own look-ups raise on a file that is not as it was written.
DAMAGE_ERRORS = (OSError, LookupError, TypeError, ValueError, RuntimeError, AttributeError)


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
        source = journal.CommittedView(work_file(output), saved) if saved else FileBytes(path)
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
