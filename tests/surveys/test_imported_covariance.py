"""A network on imported SINEX points is as one adjustment of its observations with the whole file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from osnowa import AdjustOptions, ReadOptions, read_network
from osnowa.geodesy.network.network import Role
from tests.support.earth import BASELINE, EarthSurvey
from tests.support.sinex_files import Solution, local_sigmas, observed

GEOID = 33.0
TRUE = EarthSurvey.at("poland", count=8, spacing=9000).true
SOLUTION = Solution.of(TRUE[:5] + np.random.default_rng(3).normal(0, 0.002, (5, 3)))
READ = ReadOptions(crs="EPSG:2178", frame="EPSG:9700", geoid_height=GEOID)
PAIRS = {"east": [(0, 5), (1, 5), (5, 6), (0, 6)], "west": [(2, 7), (3, 7), (6, 7)]}


def survey_of(name):
    geoid = np.tile([GEOID, 0, 0], (len(TRUE), 1))
    return EarthSurvey(TRUE, geoid, fixed=()).observe(BASELINE, *PAIRS[name]).noisy(len(PAIRS[name]))


def connect(project, name, *parents, crs="EPSG:2178", **options):
    network = survey_of(name).network(crs)
    network.points.roles[~network.observed_axes()] = Role.UNUSED
    return project.adjust(network, AdjustOptions(connect_to=parents or ["register:"], **options), name=name)


def imported(project, solution=SOLUTION, read=READ):
    Path("a.snx").write_text(solution.text("U CORR"))
    return project.register().import_coordinates("a.snx", read=read)


def jointly(*names, factor=1.0):
    """Baselines and positions are linear in geocentric coordinates: these, their covariance, and the squares."""
    designs = [np.eye(SOLUTION.values.size, TRUE.size)]
    parts = [(SOLUTION.values - TRUE[:5].ravel(), SOLUTION.covariance * factor**2)]
    for name in names:
        steps = np.array([np.eye(len(TRUE))[to] - np.eye(len(TRUE))[at] for at, to in PAIRS[name]])
        designs.append(np.kron(steps, np.eye(3)))
        parts.append((survey_of(name).values - designs[-1] @ TRUE.ravel(), survey_of(name).covariance()))
    roots = [np.linalg.inv(np.linalg.cholesky(covariance)) for _, covariance in parts]
    design = np.vstack([root @ each for root, each in zip(roots, designs, strict=True)])
    right = np.concatenate([root @ misclosures for root, (misclosures, _) in zip(roots, parts, strict=True)])
    covariance = np.linalg.pinv(design.T @ design, hermitian=True)
    return TRUE + (covariance @ design.T @ right).reshape(-1, 3), covariance


def assert_as(result, positions, covariance):
    points = result.to_dict()["points"]
    rows = [int(point["id"][1:]) for point in points]
    np.testing.assert_allclose([point["geocentric"] for point in points], positions[rows], rtol=0, atol=1e-6)
    sigmas = [[point[key] for key in ("sn", "se", "su")] for point in points]
    np.testing.assert_allclose(sigmas, local_sigmas(positions, covariance)[rows], rtol=1e-5)


@pytest.mark.parametrize(("factor", "crs"), [(1.0, "EPSG:2178"), (3.0, None)])
def test_tie_points_keep_their_correlations(project, factor, crs):
    imported(project, read=replace(READ, axes="en"))
    assert_as(connect(project, "east", crs=crs, tie_factor=factor), *jointly("east", factor=factor))
    assert project.verify("east")["passed"]


def test_networks_on_different_points_of_one_file_are_correlated(project):
    imported(project)
    connect(project, "east")
    project.register().publish("east", accept_failed_test=True)
    assert_as(connect(project, "west"), *jointly("east", "west"))
    assert project.verify("west")["passed"]


def test_a_register_is_written_with_the_covariance_between_imports_and_surveys(project):
    imported(project, read=replace(READ, axes="ws"))
    connect(project, "east")
    register = project.register()
    register.publish("east", accept_failed_test=True)
    register.rename("P4", "P4 renamed")
    register.export("b.snx")
    network = read_network("b.snx")
    positions, covariance = jointly("east")
    assert network.points.ids.tolist() == ["P0", "P1", "P2", "P3", "P4 renamed", "P5", "P6"]
    assert (network.earth.reference_frame, network.earth.epoch) == ("EPSG:9700", 2015.0)
    in_force = np.vstack([SOLUTION.after()[0], positions[5:7]])
    np.testing.assert_allclose(observed(network)[0], in_force, rtol=0, atol=1e-6)
    np.testing.assert_allclose(observed(network)[1], covariance[:21, :21], rtol=0, atol=1e-11)


def test_a_file_is_brought_into_the_frame_and_onto_the_map_of_its_register(project):
    imported(project, Solution.in_poland())
    read = replace(READ, frame="ITRF2020", crs="EPSG:2180")
    imported(project, read=read)
    project.adjust("a.snx", read=read)
    project.export("a", "adjusted.snx")
    project.register().withdraw(1)
    project.register().export("imported.snx")
    adjusted, in_force = (observed(read_network(name)) for name in ("adjusted.snx", "imported.snx"))
    assert np.linalg.norm(in_force[0][0] - SOLUTION.after()[0][0]) > 0.5
    np.testing.assert_allclose(in_force[0], adjusted[0], rtol=0, atol=1e-6)
    np.testing.assert_allclose(in_force[1], SOLUTION.covariance, rtol=0, atol=1e-10)


def test_new_correlations_alone_are_a_change_that_can_be_withdrawn(project):
    register = project.register()
    imported(project)
    assert imported(project)["new_versions"] == 0
    connect(project, "east")

    apart = replace(SOLUTION, covariance=SOLUTION.covariance * np.kron(np.eye(5), np.ones((3, 3))))
    assert imported(project, apart)["new_versions"] == 5
    assert [entry["network"] for entry in project.stale()] == ["east"]
    assert project.verify("east")["passed"]

    register.withdraw()
    register.rename("P4", "Q4")
    assert_as(connect(project, "east"), *jointly("east"))


def test_a_table_takes_no_options_of_sinex_and_gives_none(cli):
    Path("points.csv").write_text("id,x,y\nA,1,2\n")
    assert "leave out --epoch" in cli("import-coordinates", "points.csv", "--epoch", 2020, status=2).err
    cli("import-coordinates", "points.csv")
    assert "is a plane one" in cli("coordinates", "-o", "a.snx", status=2).err
