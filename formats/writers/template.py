"""A small network as tables, to be filled in with one's own."""

import os
from collections.abc import Iterable
from pathlib import Path

from osnowa.core.errors import InputError
from osnowa.formats.writers.spreadsheets import Grid, write_csv
from osnowa.formats.writers.workbooks import write_workbook

_POINTS: Grid = [
    ["id", "x", "y", "z", "role", "sigma [mm]"],
    ["A", 1000.0, 1000.0, 100.0, "fixed", None],
    ["B", 1000.0, 1400.0, None, "weighted", 10],
    ["P", None, None, None, "new", None],
]

_NAME_COLUMNS = ("id", "from", "backsight", "to")
_USUAL_HEADINGS = ("type", "from", "backsight", "to", "value [m/gon]", "sigma [mm/cc]")
_FURTHER_HEADINGS = ("set", "from_dh", "to_dh", "length [km]", "dx", "dy", "dz")
_SIGHT_HEIGHTS = {"from_dh": 1.6, "to_dh": 1.6}
# The usual cells of each row, and those of the further ones that it has.
_OBSERVATIONS: list[tuple[list[object], dict[str, float]]] = [
    (["direction", "A", None, "B", 0.0, 10], {"set": 1}),
    (["direction", "A", None, "P", 300.0012, 10], {"set": 1}),
    (["angle", "B", "A", "P", 40.9675, 14], {}),
    (["azimuth", "A", None, "B", 99.9991, 20], {}),
    (["distance", "B", None, "P", 500.003, 3], {}),
    (["slope-distance", "A", None, "P", 300.039, 3], _SIGHT_HEIGHTS),
    (["zenith-angle", "A", None, "P", 98.9382, 15], _SIGHT_HEIGHTS),
    (["height-difference", "A", None, "P", 5.001, 2], {"length [km]": 0.3}),
    (["vector", "A", None, "P", None, 8], {"dx": 300.006, "dy": -0.005, "dz": 4.993}),
]


def write_template(path: Path) -> None:
    """A workbook if the name ends in .xlsx, else a folder with points.csv and observations.csv.

    Raises InputError if a file exists already, or cannot be written.
    """
    tables = {"points": _POINTS, "observations": _observations()}
    if path.suffix.lower() == ".xlsx":
        _require_new([path])
        write_workbook(path, tables, text_columns=_NAME_COLUMNS)
        return
    files = {path / f"{name}.csv": grid for name, grid in tables.items()}
    _require_new(files)
    _make_folder(path)
    try:
        for file, grid in files.items():
            write_csv(file, grid)
    except InputError:
        for file in filter(os.path.exists, files):  # one table alone would be in the way of the next try
            file.unlink()
        raise


def _observations() -> Grid:
    yield [*_USUAL_HEADINGS, *_FURTHER_HEADINGS]
    for usual, further in _OBSERVATIONS:
        yield [*usual, *(further.get(heading) for heading in _FURTHER_HEADINGS)]


def _require_new(paths: Iterable[Path]) -> None:
    for path in paths:
        if os.path.exists(path):
            raise InputError(f"{path} exists, and is not overwritten; choose another name")


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: the folder cannot be made: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{path}: no folder can have that name; choose another") from None
