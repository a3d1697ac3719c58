"""What a register on the ellipsoid lists, and what may not be joined to it."""

from dataclasses import replace

import numpy as np
import pyproj
import pytest
from pytest import approx

from osnowa import AdjustOptions, InputError, ReadOptions
from osnowa.geodesy.network.network import Role
from tests.support import country
from tests.support.country import GNSS, NAMES, NATIONAL, TOWN, OnePiece
from tests.support.earth import BASELINE, EarthSurvey

# A stereographic map about another place, on which x and y are turned by 50° from those of the Polish ones.
TURNED = "+proj=stere +lat_0=75 +lon_0=-40 +ellps=GRS80 +type=crs"


def refusal(office, survey, **read):
    with pytest.raises(InputError) as refused:
        office.adjust(survey, "national", **read)
    return str(refused.value)


def test_it_is_listed_in_any_system_with_its_deviations(office, cli):
    office.adjust(NATIONAL)
    town = office.adjust(TOWN, "national").to_dict()
    register = office.project.register()
    register.publish("national")
    register.publish("town")

    def listed(name, **system):
        return next(entry for entry in register.coordinates(**system) if entry["id"] == name)

    place = office.project.result("national").places["A1"]
    keys = ("latitude_deg", "longitude_deg", "ellipsoidal_height", "sn", "se")
    assert [listed("A1")[key] for key in keys] == approx([getattr(place, key) for key in keys], rel=1e-9)
    assert not {"x", "sx", "ellipsoidal_height"} & listed("T1").keys()

    expected = OnePiece(NATIONAL, TOWN)
    row = NAMES.index("T1")
    turned = pyproj.Proj(TURNED)

    def on_turned(places):
        return np.array(turned(places[row, 1], places[row, 0])[::-1])

    jacobian = country.derivatives(on_turned, ["T1"])
    sigmas = np.sqrt((jacobian @ expected.covariance @ jacobian.T).diagonal()) * town["pooled_ratio"]
    point = listed("T1", crs=TURNED)
    assert [point["x"], point["y"]] == approx(on_turned(expected.places), abs=1e-5, rel=0)
    assert [point["sx"], point["sy"]] == approx(sigmas, rel=1e-4)

    to_itrf = pyproj.Transformer.from_crs("EPSG:7931", "EPSG:9989")
    latitude, longitude, height, _ = to_itrf.transform(*place[:3], 2026.5)
    point = listed("A1", crs="EPSG:9990", epoch="2026.5")
    assert [point["latitude_deg"], point["longitude_deg"]] == approx([latitude, longitude], abs=1e-10, rel=0)
    assert point["ellipsoidal_height"] == approx(height, abs=1e-5)
    assert "good to only" in cli("coordinates", "--crs", "EPSG:4326", status=2).err
    assert [entry["id"] for entry in register.coordinates(area=(50.98, 22.4, 51, 22.45))] == ["A1", "T1"]

    before = listed("T1", crs=TURNED)
    table = office.folder / "moved.csv"
    x, y, *_ = office.project.result("town").points["T1"]
    table.write_text(f"id,x,y\nT1,{x + 0.01},{y}\n")
    register.import_coordinates(table, read=ReadOptions(crs="EPSG:2178"))
    assert register.history("T1", crs="EPSG:2178")[1]["shift"] == approx(
        {"x": 0.01, "y": 0, "z": 0, "north": 0.01, "east": 0.0002}, abs=1e-5
    )
    register.withdraw()
    assert [listed("T1", crs=TURNED)[key] for key in ("x", "sx")] == [before["x"], before["sx"]]
    with pytest.raises(InputError, match="name no coordinate system"):
        register.import_coordinates(table)
    with pytest.raises(InputError, match="Pulkovo"):
        register.import_coordinates(table, read=ReadOptions(crs="EPSG:3120"))


def test_another_frame_or_geoid_is_refused(office):
    office.adjust(NATIONAL)
    assert "--crs EPSG:2178" in refusal(office, TOWN, crs=None)
    assert "--frame EPSG:9700" in refusal(office, GNSS, crs="EPSG:9990", epoch="2026.5")
    assert "has no geoid" in refusal(office, GNSS, geoid_height=None)
    tilted = replace(GNSS, geoid=country.tilted_geoid)
    assert "differ by up to 0.1560 m" in refusal(office, tilted)


def test_a_free_parent_with_no_geoid_is_joined_only_as_it_can_be(office):
    office.adjust(NATIONAL, geoid_height=None, free=True)
    assert "national@1 is a free network" in refusal(office, TOWN)
    findings = office.adjust(TOWN, "national", method="weighted").findings
    assert "no-geoid" in [finding.code for finding in findings]


def test_the_rough_position_of_a_levelled_mark_is_no_control(project):
    def survey(*baselines):
        return EarthSurvey.at("poland", count=4).observe(BASELINE, *baselines)

    higher = survey((0, 1), (0, 2), (1, 2)).observe("height-difference", (2, 3)).network("EPSG:2180")
    higher.points.roles[3, :2] = Role.FIXED  # half a metre off
    project.adjust(higher, name="higher")
    project.register().publish("higher", accept_failed_test=True)
    assert {"z", "x"} & project.register().coordinates()[3].keys() == {"z"}

    lower = survey((1, 3), (2, 3)).noisy()
    connected = project.adjust(lower.network("EPSG:2178"), AdjustOptions(connect_to="higher"), name="lower")
    true = lower.marks()[3]
    for result in (connected, project.feed_back("lower")):
        assert np.radians(result.places["P3"][:2]) == approx([true.latitude, true.longitude], abs=0.02 / 6e6, rel=0)
