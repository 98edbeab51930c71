"""Keeps a rollback journal, since HDF5 has none and a kill can damage a file that is open.

A dataset's bytes never change once they are committed. So a copy of everything else, the
metadata between the datasets, is enough to restore the committed file byte for byte.
The root attributes wait in the journal until the run ends, since HDF5 never reuses their space.
"""

import io
import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import h5py
import numpy as np

from mpiwhale.errors import InputError


class Journal(NamedTuple):
    """Holds a committed file's size, and all its bytes outside the datasets."""

    size: int
    patches: list[tuple[int, bytes]]  # offset, contents
    #: What the file will say of itself. A file of version 1 has that in its attributes.
    record: dict[str, Any] | None


def sync(path: Path) -> None:
    """Wait until a file or a folder is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a draft to write, which then takes the file's place in one durable step."""
    draft = path.with_suffix(".new")
    with draft.open("wb") as file:
        yield file
    sync(draft)
    draft.replace(path)
    sync(path.parent)


def _dataset_extents(path: Path) -> list[tuple[int, int]]:
    with h5py.File(path, "r", locking=False) as file:
        groups = file["layers"].values()
        datasets = [h5py.h5d.open(group.id, name) for group in groups for name in group.id]
        return sorted(
            (d.get_offset(), d.get_storage_size()) for d in datasets if d.get_storage_size()
        )


def commit(path: Path, journal_path: Path, record: dict[str, Any]) -> None:
    """Make the present state of a closed file the one to return to."""
    sync(path)
    size, position = path.stat().st_size, 0
    gaps, contents = [], bytearray()
    with path.open("rb") as file:
        for offset, length in [*_dataset_extents(path), (size, 0)]:
            if offset > position:
                gaps.append((position, offset - position))
                contents += os.pread(file.fileno(), offset - position, position)
            position = offset + length
    with replacing(journal_path) as draft:
        np.savez(
            draft,
            size=size,
            gaps=np.array(gaps),
            contents=np.frombuffer(contents, np.uint8),
            record=np.frombuffer(json.dumps(record).encode(), np.uint8),
        )


def _damaged(path: Path) -> InputError:
    return InputError(
        f"the checkpoint in {path.parent} is damaged: remove that folder to start anew"
    )


def _read(path: Path, journal_path: Path) -> tuple[Journal, bool]:
    """Return the journal, and whether the file has lost bytes that it cannot restore."""
    try:
        with np.load(journal_path) as saved:
            contents = io.BytesIO(saved["contents"].tobytes())
            patches = [(offset, contents.read(length)) for offset, length in saved["gaps"].tolist()]
            record = json.loads(saved["record"].tobytes()) if "record" in saved else None
            journal = Journal(int(saved["size"]), patches, record)
        last_offset, last_contents = patches[-1]
        ends_in_metadata = last_offset + len(last_contents) == journal.size
        return journal, path.stat().st_size < (last_offset if ends_in_metadata else journal.size)
    except (FileNotFoundError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        raise _damaged(path) from None


def load(path: Path, journal_path: Path) -> Journal:
    """Return the journal of a file, which must not have been cut short."""
    journal, is_short = _read(path, journal_path)
    if is_short:
        raise _damaged(path)
    return journal


def load_padded(path: Path, journal_path: Path) -> Journal:
    """Return the journal, and pad a short file with zeros, which its checksums then find."""
    journal, is_short = _read(path, journal_path)
    if is_short:
        os.truncate(path, journal.size)
    return journal


def roll_back(path: Path, journal: Journal) -> None:
    """Restore a file to its last commit."""
    with path.open("r+b") as file:
        file.truncate(journal.size)
        for offset, contents in journal.patches:
            file.seek(offset)
            file.write(contents)
