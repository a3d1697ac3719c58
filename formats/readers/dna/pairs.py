"""Which files are DNA or DynaML, and which of them make one network."""

import re
from dataclasses import dataclass
from enum import Enum

from osnowa.core.errors import InputError, name_some
from osnowa.formats import dna_schema as schema
from osnowa.formats.readers.folders import instrument_files_in, is_backup
from osnowa.formats.readers.recognition import Source
from osnowa.formats.readers.tables.naming import kind_by_name, possible_tables
from osnowa.formats.readers.tables.sheets import Kind
from osnowa.formats.readers.xml_stream import root_tag

DNA_FORMAT = "dna"
DYNAML_FORMAT = "dynaml"


class Holds(Enum):
    """Each value is the word for such a file."""

    STATIONS = "station"
    MEASUREMENTS = "measurement"
    BOTH = "combined"


SUFFIXES = {".stn": Holds.STATIONS, ".msr": Holds.MEASUREMENTS}

# Blank lines and comments may come first.
_DNA_HEADER = re.compile(r"(?:[ \t]*\n|\*.*\n)*+!#=DNA.*?(STN|MSR)", re.IGNORECASE)
_DYNAML_TYPE = re.compile(rf"""{schema.ROOT}\s[^>]*?\btype\s*=\s*["']\s*(?i:(station|measurement|combined))""")
_HALF_IN_NAME = re.compile(r"[-_. ]*(?:stn|msr|stations?|measurements?|\.dynaml)$", re.IGNORECASE)


@dataclass(frozen=True)
class Part:
    """A file of either format."""

    source: Source
    format: str
    holds: Holds

    @property
    def stem(self) -> str:
        """What its name shares with its partner's: 'town' for town.stn and for townmsr.xml."""
        stem = self.source.path.stem
        return stem if self.source.suffix in SUFFIXES else _HALF_IN_NAME.sub("", stem)


def format_of(source: Source) -> str | None:
    """That of a file by its content, or that of a folder whose network is in such files. It raises nothing."""
    if not source.is_folder:
        part = _part_by_content(source)
        return part.format if part else None
    try:
        parts = _parts_in(source)
        is_sure = any(_part_by_content(part.source) for part in parts) or len({part.holds for part in parts}) > 1
        return parts[0].format if is_sure and not _has_other_survey(source) else None
    except (OSError, InputError):
        return None


def files_of(source: Source) -> list[Part]:
    """The station file and the measurement file, or a combined one. Raises InputError if they cannot be told."""
    part = _only_network_in(source) if source.is_folder else _part(source)
    if part is None:
        raise InputError(f"{source.path}: it is neither DNA nor DynaML; check the path")
    if part.holds is Holds.BOTH or not source.path.exists():
        return [part]
    partners = _partners(part, _parts_in(part.source.parent))
    if len(partners) > 1:
        raise InputError(
            f"{part.source.path}: it could go with {_named(partners)}; "
            "give the two files of a pair one name, or a folder of their own"
        )
    return sorted([part, *partners], key=lambda each: each.holds is Holds.MEASUREMENTS)


def pair_name(file: Source) -> str:
    """The same for both files of a pair. Files that are called just stn and msr take the name of their folder."""
    try:
        stem = files_of(file)[-1].stem
    except (OSError, InputError):
        stem = file.path.stem
    return stem or file.path.parent.name


def paired_station_files(folder: Source) -> list[Source]:
    """Those that are no networks of their own, since their measurement files stand for them."""
    return [part.source for part in _paired_stations(_parts_in(folder))]


def _only_network_in(folder: Source) -> Part | None:
    parts = _parts_in(folder)
    paired = _paired_stations(parts)
    networks = [part for part in parts if part not in paired]
    if len(networks) > 1:
        raise InputError(f"{folder.path}: it holds several networks; give one of {_named(networks)}")
    return networks[0] if networks else None


def _paired_stations(parts: list[Part]) -> list[Part]:
    return [partner for part in parts if part.holds is Holds.MEASUREMENTS for partner in _partners(part, parts)]


def _partners(part: Part, neighbours: list[Part]) -> list[Part]:
    """The other halves of its name or, if there is none, all other halves."""
    halves = [each for each in neighbours if each.format == part.format and each.holds not in (part.holds, Holds.BOTH)]
    stem = part.stem.casefold()
    return [each for each in halves if each.stem.casefold() == stem] or halves


def _parts_in(folder: Source) -> list[Part]:
    return [part for entry in folder.entries() if not is_backup(entry) and (part := _part(entry))]


def _part(file: Source) -> Part | None:
    """A file with no header is known by its suffix, so that its reader can say what it lacks."""
    if part := _part_by_content(file):
        return part
    if file.suffix in SUFFIXES and not file.is_folder:
        return Part(file, DNA_FORMAT, SUFFIXES[file.suffix])
    return None


def _part_by_content(file: Source) -> Part | None:
    head = file.head_text.lstrip("\ufeff")
    if header := _DNA_HEADER.match(head):
        return Part(file, DNA_FORMAT, SUFFIXES[f".{header[1].lower()}"])
    if root_tag(head) != schema.ROOT:
        return None
    if stated := _DYNAML_TYPE.search(head):
        return Part(file, DYNAML_FORMAT, Holds(stated[1].lower()))
    if "DnaMeasurement" not in head:
        return Part(file, DYNAML_FORMAT, Holds.STATIONS)
    return Part(file, DYNAML_FORMAT, Holds.BOTH if "DnaStation" in head else Holds.MEASUREMENTS)


def _has_other_survey(folder: Source) -> bool:
    """Beside tables of observations or an instrument's files, a pair is rather an export of them."""
    tables = [file for file in possible_tables(folder) if not _part_by_content(file)]
    has_table = any(kind_by_name(file.path.stem) is Kind.OBSERVATIONS for file in tables)
    return has_table or bool(instrument_files_in(folder))


def _named(parts: list[Part]) -> str:
    return name_some([part.source.path.name for part in parts])
