"""Opens an input: a file, FILE:NAME or standard input, compressed or not."""

import io
import logging
import os
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import NamedTuple

from mpiwhale.errors import InputError
from mpiwhale.hints import FilePath
from mpiwhale.inputs.document import Document, Options
from mpiwhale.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from mpiwhale.numbers.parsing import quoted

logger = logging.getLogger(__name__)

STANDARD_INPUT = "/dev/stdin"
_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](?:1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ"}


class Place(NamedTuple):
    """Says where an input is."""

    path: str
    #: The NAME of FILE:NAME.
    part: str | None = None

    @classmethod
    def of(cls, source: FilePath) -> "Place":
        """Split FILE:NAME, unless a file has that whole name."""
        name = os.fspath(source)
        if isinstance(source, str) and name.partition(":")[0] == "-":
            return cls(STANDARD_INPUT, name[2:] or None)
        path, _, part = name.rpartition(":")
        is_part = part and not os.path.exists(name) and os.path.isfile(path)
        return cls(path, part) if is_part else cls(name)

    def __str__(self) -> str:
        name = "standard input" if self.path == STANDARD_INPUT else self.path
        name += "" if self.part is None else f":{self.part}"
        return name if name.isprintable() and 0 < len(name) < 200 else quoted(name)

    @property
    def name(self) -> str:
        """Return the name without its folders."""
        name = "stdin" if self.path == STANDARD_INPUT else os.path.basename(self.path)
        return name if self.part is None else f"{name}:{self.part}"


@contextmanager
def opened(place: Place, options: Options) -> Iterator[Document]:
    """Open a document, and put the file's name before whatever is refused meanwhile."""
    stem = re.sub(r"\.(gz|bz2|xz)$", "", place.path.lower())
    try:
        document = Document(_bytes_at(place.path), options, os.path.splitext(stem)[1], place.part)
        yield document
        if document.part is not None:
            raise InputError(f"{document.format} has no named parts: give the file's name alone")
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def report(place: Place, document: Document, found: str) -> None:
    """Log what was read and left out, the warnings, and each option that had no effect."""
    logger.info("read %s as %s: %s; left out %s", place, document.format, found, document.left_out)
    options = document.options
    for name, flag, is_given in (
        ("header", "--header" if options.header else "--no-header", options.header is not None),
        ("decimal_comma", "--decimal-comma", options.decimal_comma),
        ("use_columns", "--use-columns", options.use_columns is not None),
    ):
        if is_given and name not in document.applied:
            document.warn(f"{flag} has no effect on {document.format}")
    for doubt in document.warnings:
        logger.warning("warning: %s: %s", place, doubt)


def _bytes_at(path: str) -> bytes:
    """Return the bytes of a file, unpacked if it is compressed."""
    try:
        if path == STANDARD_INPUT and hasattr(sys.stdin, "buffer"):
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        else:
            with open(path, "rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
    module = next((name for name, magic in _COMPRESSIONS.items() if re.match(magic, data)), None)
    if module and len(data) <= MAX_FILE_BYTES:
        library = import_module(module)
        with library_reading("compressed file"), library.open(io.BytesIO(data)) as file:
            data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"it is larger than {MAX_FILE_BYTES >> 20} MiB, which is the limit")
    return data


@contextmanager
def library_reading(kind: str) -> Iterator[None]:
    """Refuse a damaged file, which libraries meet with warnings and errors of every type."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, ImportError):
        raise
    except Exception:
        raise InputError(f"it is a damaged or cut-off {kind}") from None


def member_names(data: bytes) -> list[str]:
    """Return the names in a zip archive, and no names for any other file."""
    if not data.startswith(b"PK\x03\x04"):
        return []
    with library_reading("workbook or other zip archive"), opened_zip(data) as archive:
        return archive.namelist()


def opened_zip(data: bytes) -> zipfile.ZipFile:
    """Open a zip archive, unless it unpacks to more than the limit."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB, which is the limit")
    return archive
