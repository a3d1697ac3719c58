"""Uploaded files on the server's disk.

A browser cannot fill a file field again. So the files of a form are kept for a while, and the form lists them by name
and checksum: it alone says what will be handed in, whatever the user does in other tabs.
"""

import contextlib
import hashlib
import re
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

from osnowa.core.errors import InputError, TooLargeError
from osnowa.jobs.queue.options import MEBIBYTE
from osnowa.jobs.submitting.uploads import checked_file_name

LIFE = 24 * 60 * 60  # seconds
UPLOADS_KEPT = 3  # for each user, as a multiple of the largest upload
MOST_FILES = 1000  # in one upload: a year of daily field books, and more
NAME_DIGITS = 8  # of the checksum in the name of a network that was given none

_KEY = re.compile(r"([0-9a-f]{64}):(.+)")


class KeptFile(NamedTuple):
    name: str
    checksum: str
    path: Path

    @property
    def key(self) -> str:
        return f"{self.checksum}:{self.name}"


class KeptFiles:
    """Each user has a folder, in which a file is named by its checksum."""

    def __init__(self, most_uploaded: int) -> None:
        self._most_uploaded = most_uploaded
        self._root = tempfile.TemporaryDirectory(prefix="osnowa-uploads-")
        self._lock = threading.Lock()

    def close(self) -> None:
        self._root.cleanup()

    def keep(self, user: str, name: str, content: BinaryIO) -> KeptFile:
        """Raises InputError for a name that is not plain."""
        name = checked_file_name(name)
        checksum = hashlib.file_digest(content, "sha256").hexdigest()  # type: ignore[arg-type]
        content.seek(0)
        path = self._folder_of(user) / checksum
        with self._lock:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists():
                path.touch()
            else:
                _write_whole(path, content)
        return KeptFile(name, checksum, path)

    def find(self, user: str, key: str) -> KeptFile:
        """Raises InputError if it is gone, so that no survey is handed in without one of its files."""
        match = _KEY.fullmatch(key)
        if match is None:
            raise InputError("the form names a file that was never uploaded; load the page again")
        file = KeptFile(checked_file_name(match[2]), match[1], self._folder_of(user) / match[1])
        with self._lock:
            if not file.path.exists():
                raise InputError(f"the server no longer has {file.name}; add it again")
            file.path.touch()
        return file

    @contextlib.contextmanager
    def laid_out(self, files: Sequence[KeptFile]) -> Iterator[Path]:
        """A folder with just these files under their own names, and nothing beside it."""
        self._require_fit(files)
        with tempfile.TemporaryDirectory(prefix="osnowa-upload-") as parent:
            folder = Path(parent).resolve() / _default_name(files)
            for file in files:
                _place(file, folder / file.name)
            yield folder

    def tidy(self) -> None:
        """Remove the files that are old, or beyond their user's share. Call it before a request's files are kept."""
        with self._lock:
            for folder in Path(self._root.name).glob("*"):
                taken = 0
                newest_first = sorted(folder.iterdir(), key=lambda path: -path.stat().st_mtime)
                for count, path in enumerate(newest_first):
                    taken += path.stat().st_size
                    is_beyond = taken > UPLOADS_KEPT * self._most_uploaded or count >= UPLOADS_KEPT * MOST_FILES
                    if is_beyond or time.time() - path.stat().st_mtime > LIFE:
                        path.unlink()

    def _folder_of(self, user: str) -> Path:
        return Path(self._root.name, hashlib.sha256(user.encode(errors="replace")).hexdigest())

    def _require_fit(self, files: Sequence[KeptFile]) -> None:
        if not files:
            raise InputError("there is no file; add at least one")
        if len(files) > MOST_FILES or sum(file.path.stat().st_size for file in files) > self._most_uploaded:
            limit = f"{self._most_uploaded / MEBIBYTE:g} MiB and {MOST_FILES:,} files"
            raise TooLargeError(f"the files together are beyond this server's limit of {limit}; split the survey")


def _write_whole(path: Path, content: BinaryIO) -> None:
    """A full disk must not leave half a file under the checksum of the whole."""
    scratch = path.with_suffix(".part")
    with scratch.open("wb") as file:
        shutil.copyfileobj(content, file)
    scratch.replace(path)


def _place(file: KeptFile, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with file.path.open("rb") as content, path.open("xb") as copy:
            shutil.copyfileobj(content, copy)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{file.name} has the name of another uploaded file or folder; rename one") from None


def _default_name(files: Sequence[KeptFile]) -> str:
    checksum = hashlib.sha256("".join(sorted(file.checksum for file in files)).encode()).hexdigest()
    return f"survey-{checksum[:NAME_DIGITS]}"
