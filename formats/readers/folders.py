"""The instrument files of a folder."""

from dataclasses import dataclass, field

from osnowa.formats.readers.instruments.registry import instrument_of
from osnowa.formats.readers.recognition import Source
from osnowa.formats.readers.tables.naming import is_table, kind_by_name, possible_tables
from osnowa.formats.readers.tables.sheets import Kind

# A backup has the content of a network, and often its stem: it would be stored as that network's newest revision.
BACKUP_ENDINGS = ("~", ".bak", ".backup", ".old", ".orig", ".tmp", ".xlk")


@dataclass(frozen=True)
class FieldFiles:
    """By their names in messages, which are their paths within the folder."""

    read: dict[str, Source] = field(default_factory=dict)
    passed_over: dict[str, str] = field(default_factory=dict)  # each with the reason


def is_backup(file: Source) -> bool:
    return file.path.name.lower().endswith(BACKUP_ENDINGS)


def instrument_files_in(folder: Source) -> list[Source]:
    return [entry for entry in folder.entries() if not is_backup(entry) and instrument_of(entry)]


def field_files(source: Source) -> FieldFiles:
    """An instrument's file itself, or those of a folder.

    A folder with no observations of its own may hold a folder for each day. In any other, a folder is rather one of
    old or raw files, which would count twice.
    """
    if not source.is_folder:
        return FieldFiles({source.path.name: source} if instrument_of(source) else {})
    own = {file.path.name: file for file in instrument_files_in(source)}
    if own:
        return FieldFiles(own, _passed_over(source))
    if any(kind_by_name(file.path.stem) is Kind.OBSERVATIONS for file in possible_tables(source)):
        return FieldFiles()
    return FieldFiles(_in_folders_of(source))


def _in_folders_of(folder: Source) -> dict[str, Source]:
    files: dict[str, Source] = {}
    for inner in folder.entries():
        try:
            found = instrument_files_in(inner) if inner.is_folder else []
        except PermissionError:  # as lost+found is
            continue
        files |= {f"{inner.path.name}/{file.path.name}": file for file in found}
    return files


def _passed_over(folder: Source) -> dict[str, str]:
    """What the user may have meant to be read with the instrument files."""
    reasons = dict.fromkeys(_in_folders_of(folder), "it is in a folder of its own")
    tables = [file for file in possible_tables(folder) if is_table(file)]
    for entry in folder.entries():
        if entry.is_folder or entry.reader is None or entry in tables:
            continue
        if is_backup(entry):
            reasons[entry.path.name] = "its name is that of a backup"
        elif not instrument_of(entry):
            reasons[entry.path.name] = "it is not named as a table of points or observations"
    return reasons
