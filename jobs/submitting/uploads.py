"""Files that were sent to the server, and the networks in them.

Nothing that a user writes may lead out of the upload's folder. These could:

    a file's name                           `checked_file_name` admits only names below the folder
    `source`, `control` and `geoid`         `Upload.locate` finds only what was uploaded, for a batch file too
    `crs`                                   PROJ opens the files that a definition names, so few parameters are admitted

No reader follows an include or an entity, and the folder holds no link.
"""

import hashlib
import os
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, TooLargeError, name_some
from osnowa.core.findings import Finding
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.sources import default_name, networks_in
from osnowa.jobs.queue.options import MEBIBYTE, JobOptions
from osnowa.jobs.submitting import batch_files
from osnowa.jobs.submitting.batches import parents_first
from osnowa.jobs.submitting.entries import Entry
from osnowa.surveys.options import AdjustOptions

LONGEST_PART = 200  # bytes of a file's or folder's name; most file systems take 255
DEEPEST = 4  # a batch, a network, a day, and the file
UNPACKING = 20  # the XML of a workbook is some ten times its file, and a file made to fill the memory a thousand times

_NOT_IN_NAMES = re.compile(r'[<>:"|?*]')  # Windows has them in no name, and reads C: as a drive
_NAME_OR_CODE = re.compile(r"[\w :./+()-]{1,200}")
_PROJ_PARAMETER = re.compile(r"\+(\w+)(=[\w.,+-]+)?")
_HARMLESS_PARAMETERS = {
    *("proj", "zone", "south", "units", "to_meter", "axis", "no_defs", "type"),
    *("datum", "ellps", "a", "b", "f", "rf", "R", "pm", "towgs84"),
    *("lat_0", "lat_1", "lat_2", "lat_ts", "lon_0", "lonc", "alpha", "gamma", "k", "k_0", "x_0", "y_0"),
}


def checked_file_name(written: str) -> str:
    """As a relative path with forward slashes. Raises InputError for any other name."""
    parts = written.replace("\\", "/").split("/")
    if len(parts) > DEEPEST or not all(map(_is_plain, parts)):
        raise InputError(
            f"'{written}' cannot name an uploaded file; give a plain name such as points.csv or site/points.csv"
        )
    return "/".join(parts)


def _is_plain(part: str) -> bool:
    if not part.isprintable() or _NOT_IN_NAMES.search(part):
        return False
    return bool(part.strip(". ")) and len(part.encode()) <= LONGEST_PART


class Upload:
    """A folder that holds the uploaded files and nothing else. Loose files take its name as their network's."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._paths = {folder, *folder.rglob("*")}
        self.files = sorted(path for path in self._paths if path.is_file())
        self._batch_file: Path | None = None  # the one that `entries` has read

    def require_unpacked_within(self, most_uploaded: int) -> None:
        most = UNPACKING * most_uploaded
        if sum(map(_unpacked_size, self.files)) > most:
            raise TooLargeError(
                f"the files unpack to over {most / MEBIBYTE:g} MiB; save the tables as CSV, or split them"
            )

    def entries(self, written: Mapping[str, object]) -> list[Entry]:
        """One for each network, parents first. `written` has the keys of a batch file."""
        table = batch_files.with_underscores(dict(written))
        plain = Entry(self.folder, None, AdjustOptions(), ReadOptions(), JobOptions())
        request = batch_files.entry_of(table, lambda name: self.locate(self.folder, name), plain)
        source = self.locate(self.folder, table["source"]) if "source" in table else self._evident_source(request)

        entries = self._entries_in(replace(request, source=source))
        if not entries:
            raise InputError(f"{self.name_of(source)} names no network; give it a [[network]] table for each")
        for entry in entries:
            _require_no_file_in(entry.read.crs)
        return parents_first(entries)

    def locate(self, folder: Path, name: str) -> Path:
        """The uploaded file or folder that has this name, seen from `folder`. The disk is not asked."""
        path = Path(os.path.normpath(folder / name.replace("\\", "/")))
        if path not in self._paths:
            uploaded = name_some([self.name_of(file) for file in self.files])
            raise InputError(f"'{name}' is not among the uploaded files ({uploaded}); upload it too")
        return path

    def name_of(self, path: Path) -> str:
        return str(PurePosixPath(path.relative_to(self.folder)))

    def unread(self, entries: Iterable[Entry], checksums: set[str]) -> list[Finding]:
        """A warning of the files that no network was read from, and no option names."""
        named = {path for entry in entries for path in _named_files(entry)}
        left = [file for file in self.files if file not in named and file != self._batch_file]
        names = [self.name_of(file) for file in left if _checksum_of(file) not in checksums]
        text = f"Nothing is read from these files: {name_some(names)}."
        return [Finding(Code.IGNORED_INPUT, text)] if names else []

    def as_sent(self, finding: Finding) -> Finding:
        """With the names that the user knows, and nothing of where the server keeps them."""
        text = finding.text.replace(f"{self.folder}{os.sep}", "").replace(str(self.folder), "the upload")
        return replace(finding, text=text)

    def _evident_source(self, request: Entry) -> Path:
        """A batch file; or else the one file or folder that is there; or else all of it."""
        batches = list(filter(_is_batch_file, self.files))
        if len(batches) > 1:
            raise InputError(f"there are {len(batches)} batch files; upload one, or name it as the source")
        named = set(_named_files(request))
        sources = batches or [path for path in self.folder.iterdir() if path not in named]
        return sources[0] if len(sources) == 1 else self.folder

    def _entries_in(self, request: Entry) -> list[Entry]:
        source = Path(str(request.source))
        if _is_batch_file(source):
            if request.name is not None or request.feed_back:
                raise InputError("with a batch file, give name and feed_back in that file")
            self._batch_file = source
            return batch_files.read_batch_file(source, request, self.locate)
        sources = networks_in(source)
        if request.name is not None and len(sources) > 1:
            names = name_some(list(map(default_name, sources)))
            raise InputError(f"the files hold {len(sources)} networks ({names}), which cannot share one name")
        return [replace(request, source=each) for each in sources]


def _named_files(entry: Entry) -> Iterator[Path]:
    return (Path(path) for key in batch_files.FILE_KEYS if (path := getattr(entry.read, key)))


def _is_batch_file(path: Path) -> bool:
    return path.suffix.lower() == batch_files.SUFFIX


def _checksum_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _unpacked_size(path: Path) -> int:
    try:
        with zipfile.ZipFile(path) as package:
            return sum(part.file_size for part in package.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):  # no package, or one that its reader refuses
        return path.stat().st_size


def _require_no_file_in(crs: str | None) -> None:
    if not crs or _NAME_OR_CODE.fullmatch(crs):
        return
    parameters = [_PROJ_PARAMETER.fullmatch(word) for word in crs.split()]
    if not all(match and match[1] in _HARMLESS_PARAMETERS for match in parameters):
        raise InputError(
            "through the server, a coordinate system is a code such as EPSG:2178, or a PROJ string with no grid or "
            "other file in it"
        )
