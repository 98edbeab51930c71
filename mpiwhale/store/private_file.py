"""Opens an HDF5 file for reading in a way that no other open of it can disturb.

HDF5 shares one handle between all opens of a path in a process, and refuses an open whose mode
or locking flags differ from the first one's. It shares no file that it reads through Python, and
takes no lock on it.
"""

import atexit
import io
import os
from typing import Any
from weakref import WeakValueDictionary

import h5py

_open_files: WeakValueDictionary[int, h5py.File] = WeakValueDictionary()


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


def open_privately(source: FileBytes) -> h5py.File:
    """Open an HDF5 file from its bytes."""
    file = h5py.File(source, "r")
    _open_files[id(file)] = file
    return file


@atexit.register
def _close_all() -> None:
    """HDF5 would close them later, by a call into a Python that is gone."""
    for file in list(_open_files.values()):
        file.close()
