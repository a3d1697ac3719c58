"""Writing a file whole or not at all."""

import errno
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.core.text import fit_for_xml

_REMEDIES = {
    errno.ENOSPC: "make room on the disk, or write to another",
    errno.EDQUOT: "make room on the disk, or write to another",
    errno.EFBIG: "write to a disk that takes larger files, or raise the limit",
    errno.EPIPE: "check the program that reads it",
}
_USUAL_REMEDY = "check the folder, and that the file is not open"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path whose content goes to `path` once it is written. Raises InputError if either cannot be."""
    if not _can_name_a_file(path):
        raise InputError(f"{path}: cannot be written, as no file can have that name; choose another")
    is_stream = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    try:
        with _poured_into(path) if is_stream else _renamed_to(path) as scratch:
            yield scratch
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, _USUAL_REMEDY)
        raise InputError(f"{path}: cannot be written: {error.strerror or error}; {remedy}") from None


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def write_markup(path: Path, text: str) -> list[Finding]:
    """XML or HTML. Returns a warning if it had characters that XML forbids."""
    fit = fit_for_xml(text)
    with replacing(path) as scratch:
        scratch.write_text(fit, encoding="utf-8")
    return [] if fit == text else [spelled_out_warning()]


def spelled_out_warning() -> Finding:
    text = "Some texts have characters that this format cannot hold, which are spelled out as in \\x07."
    return Finding(Code.INCOMPLETE_EXPORT, text)


def _can_name_a_file(path: Path) -> bool:
    try:
        return bool(path.name) and b"\0" not in os.fsencode(path)
    except UnicodeEncodeError:
        return False


@contextmanager
def _renamed_to(path: Path) -> Iterator[Path]:
    scratch = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield scratch
        _flush_to_disk(scratch)
        os.replace(scratch, path)
    finally:
        if os.path.exists(scratch):
            scratch.unlink()


def _flush_to_disk(path: Path) -> None:
    """A network drive may tell only now that it is full. And a crash must not leave the name on an empty file."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def _poured_into(path: Path) -> Iterator[Path]:
    """For a named pipe or a device, which a renaming would replace and leave unwritten."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, path.name)
        yield scratch
        with scratch.open("rb") as whole, path.open("wb") as stream:
            shutil.copyfileobj(whole, stream)
