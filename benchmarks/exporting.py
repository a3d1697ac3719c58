"""Exporting a result as a workbook, against adjusting its network."""

from pathlib import Path

from benchmarks.adjusting import mesh_file
from benchmarks.measuring import judge, new_sqlite, osnowa

POINTS = 30_000


def workbook(folder: Path) -> None:
    database = new_sqlite(folder)
    adjusted = osnowa(database, "adjust", mesh_file(folder, POINTS), "--name", "mesh", "--json")
    adjusted.show(f"adjusting {POINTS:,} points from XML")
    exported = osnowa(database, "export", "mesh", "-o", folder / "mesh.xlsx").show("exporting them to .xlsx")
    judge("times the adjustment", exported.seconds / adjusted.seconds, 2.5)
