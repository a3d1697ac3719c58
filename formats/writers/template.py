"""A small network as tables, to be filled in with one's own."""

from pathlib import Path
from typing import Any

from osnowa.core.errors import InputError
from osnowa.formats.writers.spreadsheets import write_csv, write_workbook

_POINTS: list[list[Any]] = [
    ["id", "x", "y", "z", "role", "sigma [mm]"],
    ["A", 1000.0, 1000.0, 100.0, "fixed", None],
    ["B", 1000.0, 1400.0, None, "weighted", 10],
    ["P", None, None, None, "new", None],
]
_OBSERVATIONS: list[list[Any]] = [
    [
        "type",
        "from",
        "backsight",
        "to",
        "value [m/gon]",
        "sigma [mm/cc]",
        "set",
        "from_dh",
        "to_dh",
        "length [km]",
        "dx",
        "dy",
        "dz",
    ],
    ["direction", "A", None, "B", 0.0, 10, 1],
    ["direction", "A", None, "P", 300.0012, 10, 1],
    ["angle", "B", "A", "P", 40.9675, 14],
    ["azimuth", "A", None, "B", 99.9991, 20],
    ["distance", "B", None, "P", 500.003, 3],
    ["slope-distance", "A", None, "P", 300.039, 3, None, 1.6, 1.6],
    ["zenith-angle", "A", None, "P", 98.9382, 15, None, 1.6, 1.6],
    ["height-difference", "A", None, "P", 5.001, 2, None, None, None, 0.3],
    ["vector", "A", None, "P", None, 8, None, None, None, None, 300.006, -0.005, 4.993],
]


def write_template(path: Path) -> None:
    """A workbook if the name ends in .xlsx, else a folder with points.csv and observations.csv."""
    tables = {
        "points": _POINTS,
        "observations": [[*row, *[None] * (len(_OBSERVATIONS[0]) - len(row))] for row in _OBSERVATIONS],
    }
    targets = [path] if path.suffix.lower() == ".xlsx" else [path / f"{name}.csv" for name in tables]
    if taken := [target for target in targets if target.exists()]:
        raise InputError(f"{taken[0]} exists, and is not overwritten; choose another name")
    if targets == [path]:
        write_workbook(path, dict(tables), text_columns=("id", "from", "backsight", "to"))
        return
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: the folder cannot be made: {error.strerror}") from None
    for target, grid in zip(targets, tables.values(), strict=True):
        write_csv(target, grid)
