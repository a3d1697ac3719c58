"""Which files and sheets are the tables of a network."""

from pathlib import Path

from osnowa.formats.readers.tables.sheets import Kind
from osnowa.formats.readers.tables.vocabulary import fold

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".pkt", ".prn")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")

_PREFIXES: dict[Kind, tuple[str, ...]] = {
    "points": ("point", "punkt", "pkt", "wykaz", "wspolrzedne", "repery"),
    "observations": ("obs", "pomiar", "measurement"),
}


def kind_by_name(title: str) -> Kind | None:
    return next((kind for kind, prefixes in _PREFIXES.items() if fold(title).startswith(prefixes)), None)


def visible_entries(folder: Path) -> list[Path]:
    """Without hidden files, and the lock files of open spreadsheets."""
    return sorted(entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$")))


def table_files(folder: Path) -> list[Path]:
    """Text tables, and workbooks that are named as one table."""
    files = [file for file in visible_entries(folder) if file.is_file()]
    return [
        f
        for f in files
        if f.suffix.lower() in TEXT_SUFFIXES or (f.suffix.lower() in WORKBOOK_SUFFIXES and kind_by_name(f.stem))
    ]
