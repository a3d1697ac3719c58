"""A mended file beside its original."""

import shutil
from pathlib import Path

import osnowa
from osnowa import ReadOptions
from osnowa.core.codes import Code
from tests.support.agency import PLANE, Country
from tests.support.places import EXAMPLES


def twice_in(folder, options=None):
    return [each.text for each in osnowa.read_network(folder, options).findings if each.code is Code.COUNTED_TWICE]


def test_a_table_that_differs_from_another_in_one_value_is_named():
    folder = Path(shutil.copytree(EXAMPLES / "site", "site"))
    mended = (folder / "observations.csv").read_text().replace("765.271", "765.272")
    (folder / "observations (1).csv").write_text(mended)
    (warning,) = twice_in(folder)
    assert "observations (1).csv" in warning and "observations.csv" in warning and "83 observations" in warning


def test_so_is_the_one_set_up_in_which_two_instrument_files_differ():
    folder = Path(shutil.copytree(EXAMPLES / "road", "road"))
    lines = (folder / "traverse.gsi").read_text().splitlines(keepends=True)
    (folder / "mended.gsi").write_text("".join(lines[:22] + lines[23:]))
    sigmas = ReadOptions(direction_sigma_cc=5, angle_sigma_cc=10, distance_sigma_mm=2)
    assert any("mended copy" in warning for warning in twice_in(folder, sigmas))


def test_the_same_sights_measured_again_are_no_copy():
    country = Country(PLANE)
    first, again = country.town().write(), country.town(name="again").write()
    shutil.copy(again / "observations.csv", first / "observations 2.csv")
    assert len(osnowa.read_network(first).files) == 3 and twice_in(first) == []
