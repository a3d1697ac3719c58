"""An observation type takes one module and one registration. A copy of the package gets those, and nothing else."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares

import osnowa

MODULE = '''
"""How far a target lies to the side of the line from the station to the backsight."""

import numpy as np

from osnowa.geodesy.observations.base import ObservationType


def _offset(sights):
    station, target, backsight = (end @ [1, 1j] for end in sights.ends)
    along = (backsight - station) / abs(backsight - station)
    local = (target - station) / along
    by_target = np.column_stack([-along.imag, along.real])
    share = (local.real / abs(backsight - station))[:, None]
    return local.imag, [(share - 1) * by_target, by_target, -share * by_target]


OFFSET = ObservationType("side-offset", _offset, axes=(0, 1), ends=3, words="rzedna")
'''
POINTS = """id,x,y,role
A,0,0,fixed
B,100,0,fixed
C,0,100,fixed
P,,,adjusted
"""
OBSERVATIONS = """type,from,to,backsight,value,sigma [mm]
distance,A,P,,50.003,3
distance,B,P,,67.080,3
distance,C,P,,80.624,3
side-offset,A,P,B,29.996,1
rzedna,A,P,C,-40.002,1
"""
COMMANDS = {
    "adjust": ["adjust", "yard", "--json", "--residuals"],
    "show": ["show", "yard", "--json", "--residuals"],
    "printed": ["show", "yard", "--residuals"],
    "verify": ["verify", "yard", "--json"],
    "report": ["report", "yard", "-o", "yard.html"],
}
# One interpreter runs all the commands, as starting takes longer than they do.
PROGRAM = """
import json, os, sys
from osnowa.cli import run

for name, arguments in json.loads(sys.argv[1]).items():
    with open(f"{name}.out", "w") as output:
        os.dup2(output.fileno(), 1)
        status = run(arguments)
        sys.stdout.flush()
    assert status == 0, name
"""


def copy_package(target):
    """An editable install spreads the package over several folders."""
    own_folder = Path(osnowa.__file__).parent
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(own_folder, target, ignore=skipped)
    for part in ("core", "formats", "geodesy", "jobs", "migrations", "models", "surveys"):
        if not (target / part).exists():
            shutil.copytree(own_folder.resolve().parent / part, target / part, ignore=skipped)


def add_type(package):
    folder = package / "geodesy" / "observations"
    (folder / "offsets.py").write_text(MODULE, encoding="utf-8")
    registry = (folder / "__init__.py").read_text(encoding="utf-8")
    registry = registry.replace("\nTYPES = (", "\nfrom osnowa.geodesy.observations import offsets\n\nTYPES = (")
    end_of_types = registry.index("\n)\n", registry.index("\nTYPES = ("))
    registry = registry[:end_of_types] + "\n    offsets.OFFSET," + registry[end_of_types:]
    (folder / "__init__.py").write_text(registry, encoding="utf-8")


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """The folder that holds what each command printed."""
    folder = tmp_path_factory.mktemp("seam")
    copy_package(folder / "osnowa")
    add_type(folder / "osnowa")
    (folder / "yard").mkdir()
    (folder / "yard" / "points.csv").write_text(POINTS)
    (folder / "yard" / "observations.csv").write_text(OBSERVATIONS)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("OSNOWA_")}
    environment |= {"PYTHONPATH": str(folder), "OSNOWA_AUTHOR": "tester"}
    command = [sys.executable, "-c", PROGRAM, json.dumps(COMMANDS)]
    ran = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return folder


def document(outputs, name):
    return json.loads((outputs / f"{name}.out").read_text(encoding="utf-8"))


def standardised_residuals(position):
    """On these two base lines, the offsets are y and −x."""
    x, y = position
    distances = np.hypot([x, x - 100, x], [y, y, y - 100]) - [50.003, 67.080, 80.624]
    return [*distances / 0.003, (y - 29.996) / 0.001, (40.002 - x) / 0.001]


@pytest.mark.parametrize("command", ["adjust", "show"])
def test_a_new_type_is_read_adjusted_and_stored(outputs, command):
    result = document(outputs, command)
    expected = least_squares(standardised_residuals, [40, 30], xtol=1e-14).x
    (point,) = [point for point in result["points"] if point["id"] == "P"]
    assert [point["x"], point["y"]] == approx(expected, abs=1e-6)
    assert [row["type"] for row in result["observations"]] == 3 * ["distance"] + 2 * ["side-offset"]


def test_a_result_with_a_new_type_verifies(outputs):
    assert document(outputs, "verify")["passed"]


@pytest.mark.parametrize("file", ["printed.out", "yard.html"])
def test_a_new_type_is_printed_and_reported(outputs, file):
    assert "side-offset" in (outputs / file).read_text(encoding="utf-8").replace("side offset", "side-offset")
