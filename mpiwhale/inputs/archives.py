"""Zip archives, which .npz and .xlsx files are."""

import io
import zipfile

from mpiwhale.errors import InputError
from mpiwhale.inputs.opening import library_reading
from mpiwhale.limits import MAX_UNPACKED_BYTES


def member_names(data: bytes) -> list[str]:
    """None, if it is no zip archive."""
    if not data.startswith(b"PK\x03\x04"):
        return []
    with library_reading("workbook or other zip archive"), opened_zip(data) as archive:
        return archive.namelist()


def opened_zip(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB, which is the limit")
    return archive
