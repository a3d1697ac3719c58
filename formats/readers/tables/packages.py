"""Refusing a ZIP package that would exhaust the memory, before any library unpacks it."""

import io
import zipfile

from osnowa.core.codes import Code
from osnowa.formats.readers.limits import LARGEST_UNPACKED_WORKBOOK
from osnowa.formats.readers.messages import error_at

# Real sheets pack about tenfold. A part that packs far better is made to exhaust the memory, unless it is too small
# for that.
TIGHTEST_PACKING = 200
HARMLESS_PART = 2**24  # bytes, unpacked
BYTES_AT_ONCE = 2**22


def check_package(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        parts = package.infolist()
        # The stated sizes can be trusted, since zipfile reads no more of a part than that.
        if sum(part.file_size for part in parts) > LARGEST_UNPACKED_WORKBOOK or any(map(_is_packed_too_well, parts)):
            text = "unpacks to more than the limit, or than any real workbook of its size; save the sheets as CSV"
            raise error_at(name, None, text, Code.BAD_LAYOUT)
        for part in parts:
            if _has_doctype(package, part) and part.filename.endswith((".xml", ".rels")):
                text = f"{part.filename} declares entities, which are never expanded; save it again"
                raise error_at(name, None, text, Code.BAD_LAYOUT)


def _is_packed_too_well(part: zipfile.ZipInfo) -> bool:
    return part.file_size > max(TIGHTEST_PACKING * part.compress_size, HARMLESS_PART)


def _has_doctype(package: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    with package.open(part) as content:
        while chunk := content.read(BYTES_AT_ONCE):
            if b"<!DOCTYPE" in chunk.replace(b"\0", b""):  # the zeros are those of UTF-16
                return True
    return False
