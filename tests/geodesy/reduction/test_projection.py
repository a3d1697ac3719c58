import math

import numpy as np
import pyproj
import pytest
from pytest import approx

import osnowa
from osnowa import GON, InputError, ReadOptions
from osnowa.core.codes import Code

KNOWN = {"S": (5_800_000, 7_580_000), "B": (5_804_000, 7_581_000), "F": (5_797_000, 7_583_000)}


def tables(folder, points, observations, axes="x,y"):
    (folder / "points.csv").write_text("\n".join([f"id,{axes},role", *points]))
    (folder / "observations.csv").write_text("\n".join(["type,from,backsight,to,value,sigma", *observations]))
    return folder


def example(folder):
    points = [f"{name},{x},{y},fixed" for name, (x, y) in KNOWN.items()]
    return tables(folder, points, ["angle,S,B,F,134.4038,10", "distance,S,,B,4123.095,5"])


def test_the_worked_reductions_are_shown_and_the_raw_values_kept(cli, tmp_path):
    command = ("adjust", example(tmp_path), "--crs", "EPSG:2178", "--unreduced", "--residuals")
    angle, distance = cli(*command, "--json").json["observations"]
    assert (angle["observed_gon"], distance["observed"]) == approx((134.4038, 4123.095), abs=1e-10)
    assert angle["reduction_cc"] == approx(4.409, abs=5e-4)
    assert distance["reduction"] == approx(10.40e-3, abs=5e-6)
    assert angle["reduction_cc"] == approx(0.00781 * 80 * 7, rel=0.01)
    assert distance["reduction"] / 4123.095 + 77e-6 == approx(4.09e-9 * (80**2 + 80 * 81 + 81**2), rel=0.01)
    assert "reduction" in cli(*command).out
    raised = cli(*command, "--height", 300, "--json").json["observations"][1]
    assert raised["reduction"] - distance["reduction"] == approx(-4123.095 * 300 / 6.376e6, rel=1e-3)


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [("EPSG:2180", 23.5, 52), ("EPSG:2154", 6, 44), ("EPSG:28992", 6.8, 53), ("EPSG:32734", 19, -33)],
)
def test_observations_on_the_ellipsoid_give_the_true_plane_coordinates(tmp_path, crs, longitude, latitude):
    system, rng = pyproj.CRS(crs), np.random.default_rng(0)
    geod, project = system.get_geod(), pyproj.Transformer.from_crs(system.geodetic_crs, system, always_xy=True)
    places = dict(zip("ABPQ", rng.uniform(-0.15, 0.15, (4, 2)) + np.array([longitude, latitude]), strict=True))
    plane = {name: project.transform(*place)[::-1] for name, place in places.items()}
    points, rows = [f"{n},{plane[n][0]},{plane[n][1]},fixed" for n in "AB"] + ["P,,,new", "Q,,,new"], []
    for start, end in ((a, b) for a in places for b in places if a != b):
        azimuth, _, length = geod.inv(*places[start], *places[end])
        gon = math.radians(azimuth) / GON
        rows += [f"direction,{start},,{end},{(gon - 17) % 400},1", f"distance,{start},,{end},{length},1"]
        if start == "P":
            rows.append(f"azimuth,{start},,{end},{gon % 400},1")
    back, fore = (geod.inv(*places["P"], *places[end])[0] for end in "AB")
    rows.append(f"angle,P,A,B,{(fore - back) % 360 / 0.9},1")
    network = osnowa.read_network(tables(tmp_path, points, rows), ReadOptions(crs=crs, unreduced=True))
    result = osnowa.adjust(network)
    assert result.sigma0_ratio < 0.01
    assert (*result.points["P"][:2], *result.points["Q"][:2]) == approx((*plane["P"], *plane["Q"]), abs=1e-5)


@pytest.mark.parametrize(
    ("crs", "cause"),
    [
        ("EPSG:4326", "latitudes"),
        ("EPSG:1", "unknown coordinate"),
        ("EPSG:2176", "outside"),
        ("EPSG:6933", "conformal"),
    ],
)
def test_unsuitable_systems_are_refused(tmp_path, crs, cause):
    with pytest.raises(InputError, match=cause):
        osnowa.adjust(osnowa.read_network(example(tmp_path), ReadOptions(crs=crs, unreduced=True)))


def test_an_observation_that_cannot_be_reduced_is_refused_with_its_line(tmp_path):
    points = [f"{name},{x},{y},100,fixed" for name, (x, y) in KNOWN.items()]
    tables(tmp_path, points, ["slope-distance,S,,B,4123.095,5"], axes="x,y,z")
    with pytest.raises(InputError, match="cannot be reduced") as refusal:
        osnowa.read_network(tmp_path, ReadOptions(crs="EPSG:2178", unreduced=True))
    (fault,) = refusal.value.findings
    assert (fault.code, fault.points) == (Code.BAD_OBSERVATION, ("S", "B"))
    assert [place.line for place in fault.lines] == [2]
