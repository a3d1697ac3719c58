import numpy as np
import pyproj
import pytest
from pytest import approx

from osnowa import InputError
from osnowa.geodesy.reference import terrestrial, transformations
from osnowa.geodesy.reference.terrestrial import USUAL_FRAMES, frame_named, frame_of
from osnowa.geodesy.reference.transformations import same_frame, transformation
from tests.support import frames

POLAND = np.array([3_800e3, 1_500e3, 4_880e3])
VICTORIA = np.array([-4_130e3, 2_890e3, -3_890e3])
SPREAD = np.random.default_rng(0).normal(0, 500e3, (20, 3))


def between(source, target, epoch=2024.5, near=POLAND):
    return transformation(frame_named(source), frame_named(target), epoch, near)


@pytest.mark.parametrize(
    ("source", "target", "published", "near"),
    [
        ("ITRF2014", "ETRF2000", frames.itrf2014_to_etrf2000, POLAND),
        ("ITRF2020", "ETRF2000", frames.itrf2020_to_etrf2000, POLAND),
        ("ITRF2020", "EPSG:2178", frames.itrf2020_to_etrf2000, POLAND),
        ("IGb14", "ETRF2000-PL", frames.itrf2014_to_etrf2000, POLAND),
        ("GDA94", "GDA2020", frames.gda94_to_gda2020, VICTORIA),
        ("ITRF2014", "GDA2020", frames.itrf2014_to_gda2020, VICTORIA),
    ],
)
def test_points_move_as_the_published_parameters_say(source, target, published, near):
    points = near + SPREAD
    for epoch in (2003.2, 2026.0):
        found = between(source, target, epoch, near)
        assert found.is_in_area
        assert found.helmert.apply(points) == approx(published(points, epoch), abs=2e-6, rel=0)
        assert found.helmert.inverse().apply(published(points, epoch)) == approx(points, abs=2e-6, rel=0)


def test_an_operation_of_several_steps_is_projs_own():
    points = VICTORIA + SPREAD / 5
    expected = pyproj.Transformer.from_crs(5332, 7842, allow_ballpark=False).transform(*points.T, np.full(20, 2011.3))
    found = between("ITRF2008", "GDA2020", 2011.3, VICTORIA)
    assert found.helmert.apply(points) == approx(np.transpose(expected[:3]), abs=1e-6, rel=0)
    assert (found.operation, found.accuracy) == ("ITRF2008 to ITRF2014 (1) + ITRF2014 to GDA2020 (1)", 0.04)


def test_a_national_frame_that_equals_etrs89_is_reached_by_way_of_etrf2000():
    found = between("ITRF2020", "SWEREF99")
    assert found.helmert.apply(POLAND) == approx(frames.itrf2020_to_etrf2000(POLAND, 2024.5), abs=2e-6, rel=0)
    assert found.accuracy == 0.1
    assert not found.is_in_area


@pytest.mark.parametrize(
    ("target", "epoch", "reason"),
    [
        ("EPSG:4479", 2024.5, "none with a stated accuracy"),
        ("WGS 84", 2024.5, "is good to only 2"),
        ("EPSG:2172", 2024.5, "classical datum"),
        ("ETRF2000", None, "depends on the epoch"),
        ("ITRF2021", 2024.5, "unknown reference frame"),
        ("EPSG:5703", 2024.5, "unknown reference frame"),
    ],
)
def test_what_would_be_wrong_by_decimetres_is_refused(target, epoch, reason):
    with pytest.raises(InputError, match=reason):
        between("ITRF2020", target, epoch)


def test_the_usual_frames_are_as_projs_database_has_them():
    for frame in USUAL_FRAMES:
        system = pyproj.CRS(frame.code)
        assert (system.name, system.is_geocentric, system.ellipsoid.name) == (frame.name, True, "GRS 1980")
        assert frame.is_dynamic == ("Dynamic" in system.datum.type_name)


def test_a_usual_frame_needs_no_database(monkeypatch):
    monkeypatch.setattr(terrestrial, "system_named", None)
    monkeypatch.setattr(terrestrial, "_geocentric_codes", None)
    assert frame_named.__wrapped__("itrf 1997") == frame_of.__wrapped__("epsg:4918")


def test_systems_are_in_one_frame_if_nothing_moves_between_them():
    assert same_frame("EPSG:2178", "EPSG:7930", 2011.0, 2030.0)
    assert same_frame("EPSG:2178", "EPSG:25834")
    assert not same_frame("EPSG:2178", "EPSG:8401")
    assert not same_frame("EPSG:28355", "EPSG:7842")
    assert same_frame("EPSG:9988", "EPSG:9990", 2024.5, 2024.5014)
    assert not same_frame("EPSG:9988", "EPSG:9988", 2024.5, 2024.6)
    assert not same_frame("+proj=utm +zone=34 +ellps=GRS80", "EPSG:7930")


def test_proj_may_fetch_nothing_whatever_its_setting(monkeypatch):
    settings = []
    monkeypatch.setattr(pyproj.network, "is_network_enabled", lambda: True)
    monkeypatch.setattr(pyproj.network, "set_network_enabled", settings.append)
    monkeypatch.setattr(transformations, "_steps", lambda *_: settings.append("used") or [])
    between("ITRF2020", "ETRF2000")
    assert settings == [False, "used", True]
