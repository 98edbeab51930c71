"""Send an answer to standard output, or to a file that appears whole or not at all."""

import logging
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from mpiwhale.errors import Error, InputError, one_line
from mpiwhale.native.watchdog import drafting
from mpiwhale.numbers.printing import printer_for
from mpiwhale.units import format_size

logger = logging.getLogger(__name__)

MESH_SUFFIXES = (".off", ".obj")
TABLE_SUFFIXES = (".txt", ".csv", ".npy")
VERTEX_SUFFIXES = (*TABLE_SUFFIXES, ".ext", ".poly", ".edges", *MESH_SUFFIXES)


class Output:
    """Where an answer goes, and in which format. What would fail at the end is refused at once.

    The `path` None is standard output. `source` is a file that must never be replaced.
    """

    def __init__(
        self,
        path: Path | None,
        suffixes: Sequence[str],
        *,
        force: bool = False,
        decimals: bool = False,
        json: bool = False,
        source: Path | None = None,
    ) -> None:
        self.path, self.force, self.decimals = path, force, decimals
        self.suffix = path.suffix.lower() if path else ".json" if json else ".txt"
        self.printer = printer_for(self.suffix[1:], decimals=decimals)
        if path is None:
            if force:
                logger.warning("warning: --force does nothing without -o")
            return
        if json and self.suffix != ".json":
            raise InputError(f"{path} would not hold JSON: end it in .json, or leave out --json")
        if self.suffix not in suffixes:
            raise InputError(f"the name {path} implies no format: end it in {', '.join(suffixes)}")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
        if source and source.exists() and path.exists() and path.samefile(source):
            raise InputError(f"{path} is the result itself: choose another name")
        self._check(path)

    def _check(self, path: Path, size: int = 0) -> None:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        if os.path.lexists(path) and not self.force:
            raise InputError(f"{path} exists: choose another name, or give --force")
        if size and size > (free := shutil.disk_usage(path.parent).free):
            needed = format_size(min(size, 10**300))
            raise InputError(f"{path} would take about {needed}, and {format_size(free)} are free")

    @contextmanager
    def new_file(self, size: int = 0) -> Iterator[BinaryIO]:
        """Open a draft of about `size` bytes, which becomes the file if the block succeeds."""
        path = self.path
        assert path is not None
        self._check(path, size)
        draft = path.with_name(f"{path.name}.{os.getpid()}.part")
        try:
            with drafting(draft), draft.open("wb") as file:
                yield file
            self._check(path)
            draft.replace(path)
        except OSError as error:
            cause = os.strerror(error.errno).lower() if error.errno else one_line(error)
            raise Error(f"cannot write {path}: {cause}") from error
        finally:
            if draft.exists():
                draft.unlink()

    def write(self, chunks: Iterable[bytes], size: int = 0) -> None:
        """Write the chunks as they come, unless the disk lacks `size` bytes."""
        if self.path is None and hasattr(sys.stdout, "buffer") and not sys.stdout.isatty():
            sys.stdout.flush()
            sys.stdout.buffer.writelines(chunks)  # decoding would keep other threads waiting
        elif self.path is None:
            sys.stdout.writelines(map(bytes.decode, chunks))
        else:
            with self.new_file(size) as file:
                file.writelines(chunks)
