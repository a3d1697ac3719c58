from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from osnowa import InputError
from osnowa.core.codes import Code
from osnowa.formats.readers.geodetic import Framed
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.network.correlations import correlated_groups
from osnowa.geodesy.network.network import Covariances
from osnowa.geodesy.reference.charts import is_own_map
from tests.support import frames
from tests.support.earth import BASELINE, POSITION, EarthSurvey, Mark, geocentric
from tests.support.station_files import codes, in_result_frame, read, recorded


def close_to(expected):
    return approx(expected, abs=1e-5, rel=0)


def observed_in(survey, points, names, *ends):
    """Adds observations of the marks where another frame has them, and gives their rows."""
    first = len(survey.rows)
    true, survey.true = survey.true, points
    survey.observe(names, *ends)
    survey.true = true
    return np.arange(first, len(survey.rows))


def national(count=4, **settings):
    survey = EarthSurvey.at("poland", count=count, spacing=150e3, deflected=False, **settings)
    survey.geoid[:] = 0
    return survey


def campaigns():
    """Stations in ETRF2000, observed in two ITRFs at two epochs."""
    survey = national(fixed=())
    early = frames.undone(frames.itrf2014_to_etrf2000, survey.true, 2017.0)
    late = frames.undone(frames.itrf2020_to_etrf2000, survey.true, 2024.5)
    framed = (
        Framed(observed_in(survey, early, BASELINE, (0, 1), (1, 2)), "ITRF2014", 2017.0),
        Framed(observed_in(survey, late, BASELINE, (2, 3), (3, 0)), "ITRF2020", 2024.5),
        Framed(observed_in(survey, early, POSITION, (0,)), "EPSG:7789", 2017.0),
        Framed(observed_in(survey, late, POSITION, (2,)), "ITRF2020", 2024.5),
    )
    return survey, recorded(survey, off=1, reference_frame="ETRF2000", epoch=2011.0, framed=framed)


def in_itrf2020(**geodetic):
    survey = national(3, fixed=()).observe(POSITION, (0,), (1,), (2,))
    return survey, recorded(survey, **{"reference_frame": "ITRF2020", "epoch": 2024.5} | geodetic)


def test_baselines_and_positions_come_to_the_stations_frame_at_their_own_epochs():
    survey, source = campaigns()
    adjustment = adjust(read(source))
    assert in_result_frame(adjustment) == close_to(survey.true)
    earth = adjustment.network.earth
    assert (earth.reference_frame, earth.epoch, codes(adjustment)) == ("EPSG:7930", 2011.0, [])
    assert [(each["applied_to"], each["source"], each["epoch"], each["accuracy"]) for each in earth.frame_changes] == [
        ("2 baselines and 1 position", "ITRF2014", 2017.0, 0.0),
        ("2 baselines and 1 position", "ITRF2020", 2024.5, 0.0),
    ]


def test_the_result_goes_to_an_itrf_at_the_epoch_asked_for_and_keeps_its_z():
    survey, source = campaigns()
    adjustment = adjust(read(source, frame="EPSG:9988", epoch="2030-01-01"))
    assert in_result_frame(adjustment) == close_to(frames.undone(frames.itrf2020_to_etrf2000, survey.true, 2030.0))
    assert adjustment.coordinates[:, 2] == close_to([mark.z for mark in survey.marks()])
    last = adjustment.network.earth.frame_changes[-1]
    assert (last["applied_to"], last["target"], last["epoch"]) == ("the result", "ITRF2020", 2030.0)


@pytest.mark.parametrize(
    "options", [{"frame": "EPSG:7930"}, {"frame": "EPSG:9700", "crs": "EPSG:2178", "epoch": "2034-07-02"}]
)
def test_the_result_goes_to_a_plate_at_the_epoch_of_the_data(options):
    survey, source = in_itrf2020()
    assert in_result_frame(adjust(read(source, **options))) == close_to(
        frames.itrf2020_to_etrf2000(survey.true, 2024.5)
    )


def test_a_cluster_keeps_its_covariance_in_the_turned_axes():
    survey = EarthSurvey.at((-37.8, 145.0), count=3).observe(BASELINE, (0, 1), (0, 2))
    root = np.random.default_rng(0).normal(0, 0.01, (6, 6))
    matrix = root @ root.T
    source = recorded(survey, reference_frame="GDA2020", framed=(Framed(np.arange(6), "GDA94", None),))
    cluster = replace(source.network, covariances=Covariances.of_block(np.arange(6), matrix))
    network = read(replace(source, network=cluster.with_observations(sigma=np.sqrt(matrix.diagonal()))))

    turn = np.kron(np.eye(2), (frames.gda94_to_gda2020(np.eye(3)) - frames.gda94_to_gda2020(np.zeros(3))).T)
    ((_, (turned,)),) = correlated_groups(network.observations.sigma, network.covariances)
    assert turned - matrix == approx(turn @ matrix @ turn.T - matrix, abs=1e-15, rel=1e-4)


def test_a_position_with_an_orthometric_height_keeps_it_in_another_frame():
    survey = EarthSurvey.at((-37.8, 145.0), count=1, fixed=(), deflected=False)
    survey.geoid[:, 0] = 5.0
    old = Mark(frames.undone(frames.gda94_to_gda2020, survey.true[0], None))
    rows = observed_in(survey, [geocentric(old.latitude, old.longitude, survey.marks()[0].z)], POSITION, (0,))
    source = recorded(survey, reference_frame="GDA2020", framed=(Framed(rows, "GDA94", None),), lacking_geoid=(0,))
    assert in_result_frame(adjust(read(source, geoid_height=5))) == close_to(survey.true)


def test_between_epochs_of_an_itrf_baselines_are_kept_with_a_warning_and_positions_refused():
    survey = national(2).observe(BASELINE).observe(POSITION, (1,))
    stations = {"reference_frame": "ITRF2020", "epoch": 2024.5}
    network = read(recorded(survey, framed=(Framed(np.arange(3), None, 2014.5),), **stations))
    assert codes(network) == [Code.OTHER_EPOCH]
    assert "0.11 ppm" in network.notes[0]
    with pytest.raises(InputError, match=r"line 4: the observed positions of P1 cannot go from ITRF2014 at 2014\.500"):
        read(recorded(survey, framed=(Framed(np.arange(3, 6), "ITRF2014", 2014.5),), **stations))
    with pytest.raises(InputError, match="line 1: unknown reference frame 'IRTF'"):
        read(recorded(survey, framed=(Framed(np.arange(3), "IRTF", None),), **stations))


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"epoch": "2034-07-02"}, "there are no velocities; leave out --epoch"),
        ({"frame": "ITRF2014", "epoch": "2010.0"}, "there are no velocities"),
        ({"frame": "EPSG:4479"}, "stay in ITRF2020"),
        ({"crs": "EPSG:2178"}, "give --frame EPSG:9700"),
    ],
)
def test_a_result_that_would_be_in_a_wrong_place_is_refused(options, remedy):
    with pytest.raises(InputError, match=remedy):
        read(in_itrf2020()[1], **options)


def test_frame_declares_that_of_a_file_which_names_none():
    survey, source = in_itrf2020(reference_frame=None)
    adjustment = adjust(read(source, frame="EPSG:7930", epoch="2024-07-02"))
    assert in_result_frame(adjustment) == close_to(survey.true)
    assert (adjustment.network.earth.reference_frame, adjustment.network.earth.frame_changes) == ("EPSG:7930", ())
    assert is_own_map(adjustment.network.crs)
    with pytest.raises(InputError, match="name the frame with --frame"):
        read(source, epoch="2030.0")


def test_a_declared_file_goes_to_the_frame_of_its_map():
    survey, source = in_itrf2020(reference_frame=None)
    adjustment = adjust(read(source, frame="ITRF2020", crs="EPSG:2178"))
    assert in_result_frame(adjustment) == close_to(frames.itrf2020_to_etrf2000(survey.true, 2024.5))
    assert (adjustment.network.crs, codes(adjustment.network)) == ("EPSG:2178", [])
    assert codes(read(source, crs="EPSG:2178")) == [Code.ASSUMED_UNIT]


def test_a_transformation_that_is_rough_or_for_another_plate_is_warned_of():
    assert "stated to only 0.1 m" in read(in_itrf2020()[1], frame="ETRS89").notes[0]
    assert "another part of the world" in read(in_itrf2020()[1], frame="GDA2020").notes[0]
