import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from osnowa import InputError, ReadOptions, read_network
from osnowa.formats.writers.sinex import Positions, write_sinex
from osnowa.geodesy.network.network import Role, Settings
from osnowa.surveys.exporting import positions as exporting_positions
from tests.support.earth import BASELINE, EarthSurvey
from tests.support.sinex_files import Solution, local_sigmas, observed

SOLUTION = Solution.in_poland()
BLOCKS = ("SITE/ID", "SOLUTION/ESTIMATE", "SOLUTION/MATRIX_ESTIMATE L COVA")


def positions_named(names, **changes):
    solution = Solution.of(EarthSurvey.at("across-180", count=len(names)).true)
    whole = Positions(names, *solution.after(), np.zeros(len(names), bool), False, "EPSG:9988", 2024.5, "Zażółć " * 20)
    return replace(whole, **changes)


def sigmas_of(points):
    return [[point.get(key) or 0 for key in ("sn", "se", "su")] for point in points]


def baselines(**settings):
    return EarthSurvey.at("poland", count=4, deflected=False, **settings).observe(BASELINE).noisy()


def test_what_is_written_reads_back_the_same():
    names = [
        "ALIC",
        "alic",
        "ALIC00AUS",
        "0001",
        "A B",
        "Łódź 100%",
        "ż",
        "*",
        "a name " * 25 + "1",
        "a name " * 25 + "1a1",
    ]
    written = positions_named(names)
    findings = write_sinex(Path("a.snx"), written)
    network = read_network("a.snx")
    values, covariance = observed(network)
    assert network.points.ids.tolist() == names
    assert (network.earth.reference_frame, network.earth.epoch) == ("EPSG:9988", 2024.5)
    np.testing.assert_allclose(values, written.geocentric, rtol=0, atol=1e-8)
    np.testing.assert_allclose(covariance, written.covariance, rtol=1e-13)
    assert set(names) - set(findings[0].points) == {"ALIC", "0001", "*"}


def test_the_fields_stand_in_their_columns():
    written = positions_named(["ALIC", "alic", "a long name"])
    write_sinex(Path("a.snx"), written)
    lines = Path("a.snx").read_text("ascii").splitlines()
    site, estimate, element = (lines[lines.index(f"-{block}") - 1] for block in BLOCKS)
    assert max(map(len, lines)) <= 80
    assert lines[0][60:69] == "00009 1 S"
    assert re.fullmatch(
        r" ALON  A --------- C a long name {12}179 5\d [ \d]\d\.\d -16 4\d [ \d]\d\.\d   \d{3}\.\d", site
    )
    assert estimate[:47] == "     9 STAZ   ALON  A    1 24:184:00000 m    2 "
    assert float(estimate[47:68]) == pytest.approx(written.geocentric[2, 2], abs=1e-8)
    assert float(estimate[69:80]) ** 2 == pytest.approx(written.covariance[8, 8], rel=1e-5)
    assert element[:13] == "     9     7 "
    assert float(element[57:78]) == pytest.approx(written.covariance[8, 8], rel=1e-13)


def test_an_epoch_that_two_digits_cannot_hold_is_refused():
    with pytest.raises(InputError, match="the years 1951 to 2050"):
        write_sinex(Path("a.snx"), positions_named(["A"], epoch=2051.0))


def test_chosen_points_keep_their_correlations_on_any_map(cli):
    Path("a.snx").write_text(SOLUTION.text())
    cli("adjust", "a.snx", "--crs", "EPSG:2180", "--axes", "en", "--geoid-height", 31)
    cli("export", "a", "-o", "b.SNX", "--points", "0071,BOGO")
    values, covariance = observed(read_network("b.SNX"))
    rows = np.r_[6:9, 0:3]
    np.testing.assert_allclose(values, SOLUTION.after()[0][[2, 0]], rtol=0, atol=1e-6)
    np.testing.assert_allclose(covariance, SOLUTION.covariance[np.ix_(rows, rows)], rtol=0, atol=1e-12)


def test_the_file_is_in_the_frame_of_the_result(project):
    write_sinex(Path("a.snx"), positions_named(["A", "B"], geocentric=SOLUTION.after()[0][:2]))
    points = project.adjust("a.snx", read=ReadOptions(frame="ETRF2000")).to_dict()["points"]
    project.export("a", "b.snx")
    network = read_network("b.snx")
    assert network.earth.reference_frame == "EPSG:7930"
    np.testing.assert_allclose(observed(network)[0], [each["geocentric"] for each in points], rtol=0, atol=1e-7)
    assert np.linalg.norm(observed(network)[0][0] - SOLUTION.after()[0][0]) > 0.8


@pytest.mark.parametrize(("fixed", "words"), [((0,), "those of P0, P1 get a deviation"), (None, "The network is free")])
def test_a_singular_covariance_is_written_so_that_it_adjusts_again(project, fixed, words):
    network = replace(baselines(fixed=fixed).network(), settings=Settings(aposteriori=True))
    if fixed:
        network.points.roles[1, 2] = Role.FIXED
        network.points.coordinates[1, 2] = baselines().marks()[1].z
    points = project.adjust(network, name="net").to_dict()["points"]
    assert words in project.export("net", "a.snx")[0]
    again = project.adjust("a.snx").to_dict()["points"]
    np.testing.assert_allclose(*([each["geocentric"] for each in one] for one in (again, points)), rtol=0, atol=1e-6)
    np.testing.assert_allclose(sigmas_of(again), sigmas_of(points), rtol=0, atol=1.1e-6)
    np.testing.assert_allclose(local_sigmas(*observed(read_network("a.snx"))), sigmas_of(points), rtol=0, atol=1.1e-6)


def test_points_that_cannot_be_written_are_named(project, monkeypatch):
    survey = EarthSurvey.at("poland", count=4).observe(BASELINE, (0, 1), (0, 2)).observe("height-difference", (0, 3))
    network = survey.network()
    network.points.roles[3, :2] = Role.UNUSED
    network.points.coordinates[3, :2] = np.nan
    project.adjust(network, name="net")
    assert "these are left out: P3" in project.export("net", "a.snx")[0]
    with pytest.raises(InputError, match="these lack one: P3"):
        project.export("net", "b.snx", points=["P1", "P3"])
    with pytest.raises(InputError, match="no point P9"):
        project.export("net", "b.snx", points=["P9"])
    monkeypatch.setattr(exporting_positions, "MOST_POINTS", 2)
    with pytest.raises(InputError, match="here are 3; choose them with --points"):
        project.export("net", "b.snx")
    assert not Path("b.snx").exists()


def test_a_plane_result_is_refused(cli):
    cli("template", "plane")
    cli("adjust", "plane")
    assert "is in the local model" in cli("export", "plane", "-o", "a.snx", status=2).err
