"""A few tiny results, which are adjusted once. Each test gets its own copy of them, with nothing published."""

import shutil

import pytest

import osnowa
from osnowa import AdjustOptions, NetworkBuilder

SIGMA = 0.001


def levelling(fixed, rises, spread=SIGMA, crs=None):
    """`fixed` gives heights by point, and `rises` height differences by pair. Each is levelled twice."""
    builder = NetworkBuilder(crs=crs)
    for name in sorted(set("".join(rises)) - set(fixed)):
        builder.point(name, adjusted="z")
    for name, height in fixed.items():
        builder.point(name, z=height, fixed="z")
    for (station, target), rise in rises.items():
        builder.height_difference(station, target, rise - spread / 2, SIGMA)
        builder.height_difference(station, target, rise + spread / 2, SIGMA)
    return builder.build()


def mast():
    """A vector from B, of which a levelling parent has only the height."""
    builder = NetworkBuilder()
    builder.point("B", 10, 20, fixed="xy", adjusted="z")
    builder.point("M", adjusted="xyz")
    builder.vector("B", "M", (3, 4, 5), SIGMA)
    return builder.build()


@pytest.fixture(scope="session")
def adjusted_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("archive") / "adjusted.db"
    on_line = AdjustOptions(connect_to="line@1")
    with osnowa.Project(f"sqlite:///{path}") as project:
        for height in (100.00, 100.01, 100.02, 103.00):
            project.adjust(levelling({"A": height}, {"AB": 1, "BC": 1}), name="line")
        project.adjust(levelling({}, {"BS": 0.5, "SC": 0.501}), on_line, name="spur")
        project.adjust(mast(), on_line, name="mast")
        project.adjust(levelling({"B": 101}, {"BH": 2}), name="held")
        project.adjust(levelling({"G": 60}, {"GK": 2}, crs="EPSG:2178"), name="national")
        project.adjust(levelling({"E": 50}, {"EF": 2}, spread=20 * SIGMA), name="rough")
    return path


@pytest.fixture
def office(adjusted_file, tmp_path):
    """A project with these results:

    line@1 to line@4  A fixed at 100.00, 100.01, 100.02 and 103.00 m; B is 1 m above it, and C 2 m
    spur              S, tied to B and C of line@1
    mast              M in three dimensions, tied to the height of B of line@1
    held              H, from B fixed at 101 m
    national          G and K, in EPSG:2178; no other names its system
    rough             E and F; it fails its global test
    """
    path = shutil.copy(adjusted_file, tmp_path / "office.db")
    with osnowa.Project(f"sqlite:///{path}") as project:
        yield project


@pytest.fixture
def register(office):
    return office.register()


@pytest.fixture
def table(tmp_path):
    """Writes its arguments as the lines of a file, and returns the path."""

    def write(*lines):
        path = tmp_path / "known.csv"
        path.write_text("\n".join(lines) + "\n")
        return path

    return write


@pytest.fixture
def in_force(register):
    """Gives one key of each point in force that has it, by the point's name."""
    return lambda key: {entry["id"]: entry[key] for entry in register.coordinates() if key in entry}
