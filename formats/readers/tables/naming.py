"""Which files and sheets are the tables of a network."""

from osnowa.formats.readers.recognition import Source
from osnowa.formats.readers.tables.sheets import Kind
from osnowa.formats.readers.tables.vocabulary import fold

TEXT_FORMAT = "tables"
WORKBOOK_FORMAT = "workbook"

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".pkt", ".prn")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".ods", ".xls")

_PREFIXES = {
    Kind.POINTS: ("point", "punkt", "pkt", "wykaz", "wspolrzedne", "repery"),
    Kind.OBSERVATIONS: ("obs", "pomiar", "measurement"),
}


def kind_by_name(title: str) -> Kind | None:
    """What the name of a file or sheet says that it holds."""
    for kind, prefixes in _PREFIXES.items():
        if fold(title).startswith(prefixes):
            return kind
    return None


def possible_tables(folder: Source) -> list[Source]:
    """The files that are tables by their names: text files, and workbooks that are named as one table.

    Content alone never adds a file, or a copy such as observations.xlsx.1 would double the observations.
    """
    return [entry for entry in folder.entries() if entry.path.is_file() and _has_name_of_table(entry)]


def is_table(file: Source) -> bool:
    """Whether one of the `possible_tables` is not in truth a network of its own, or a file of another format."""
    if file.format == WORKBOOK_FORMAT:
        return kind_by_name(file.path.stem) is not None
    return file.format == TEXT_FORMAT


def _has_name_of_table(file: Source) -> bool:
    if file.suffix in WORKBOOK_SUFFIXES:
        return kind_by_name(file.path.stem) is not None
    return file.suffix in TEXT_SUFFIXES
