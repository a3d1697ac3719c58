"""What is exported as DynaML reads back to the same adjustment, or says why not."""

import re
import shlex
from dataclasses import replace

import numpy as np
import pytest

from osnowa import InputError
from osnowa.formats.writers.dynaml.document import dynaml_of_network
from osnowa.formats.writers.dynaml.markup import date_of, packed
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.network import Covariances, Role
from osnowa.geodesy.reference.frame import Frame
from tests.support.dna_files import Cluster, every_type, measurements_of, stations_of, write_geo, write_records
from tests.support.earth import BASELINE, EarthSurvey


def assert_same(one, other):
    assert one["degrees_of_freedom"] == other["degrees_of_freedom"]
    assert one["sigma0_ratio"] == pytest.approx(other["sigma0_ratio"], rel=1e-4)
    for key in ("geocentric", "z", "sn", "se", "su"):
        values = [np.array([point[key] for point in each["points"]], dtype=float) for each in (one, other)]
        np.testing.assert_allclose(*values, rtol=0, atol=2e-6)


def advised_flags(warnings):
    (advice,) = [found[1] for text in warnings if (found := re.search(r"read it back with (.*)\.$", text))]
    return shlex.split(advice)


def test_every_type_constraint_and_frame_reads_back(tmp_path, cli):
    survey = every_type((50.5, 22.4)).noisy()
    stations = stations_of(survey, ("LLh", "UTM", "XYZ", "LLH"), rough=0.002)
    stations[1].constraints, stations[2].constraints, stations[3].constraints = "CFF", "FCF", "FFC"
    root = np.random.default_rng(0).normal(0, 0.002, (6, 9))
    cluster = Cluster("X", [("P0", "P1"), ("P0", "P2")], survey.true[1:3] - survey.true[0], root @ root.T)
    records = [replace(cluster, scalars=(2, 3, 4, 5), frame="ITRF2008"), *measurements_of(survey)]
    folder = write_records(tmp_path / "net", "3.01", stations, records, frame="ITRF2014", epoch="02.07.2016")
    flags = ("--geoid", write_geo(survey, tmp_path / "n.geo"), "--frame", "EPSG:7930", "--refraction", 0.01)
    result = cli("adjust", folder, *flags, "--json").json

    warnings = cli("export", "net", "-o", tmp_path / "out.dynaml.xml", "--json").json["warnings"]
    assert re.findall("<Constraints>(...)", (tmp_path / "out.dynaml.xml").read_text()) == ["CCC", "FCF", "FCF", "FFC"]
    again = cli("adjust", tmp_path / "out.dynaml.xml", *advised_flags(warnings), "--json").json
    assert again["network"] == "out"
    assert_same(again, result)


def test_anticlockwise_angles_raised_baselines_and_odd_names_read_back(tmp_path, project):
    survey = EarthSurvey.at("across-180", count=3, deflected=False, refraction=0, fixed=None)
    survey.geoid[:, 0] = 0
    survey.observe(BASELINE, heights=(1.5, 2.25)).observe("direction", (0, 1), (1, 2), (0, 2), (1, 0))
    network = survey.noisy().network()
    observations = network.observations
    network = network.with_observations(value=observations.value * np.where(types.HORIZONTAL[observations.kind], -1, 1))
    network = network.with_points(ids=np.array(["A & B", "<0071>", "Łąka"], dtype=object))
    network = replace(network, frame=Frame(clockwise=False), earth=replace(network.earth, geoid_source=None))
    result = project.adjust(network, name="built").to_dict()

    (warning,) = project.export("built@1", tmp_path / "built.dynaml")
    assert "names none; the file says GDA2020" in warning
    again = project.adjust(tmp_path / "built.dynaml", name="again").to_dict()
    assert [point["id"] for point in again["points"]] == ["A & B", "<0071>", "Łąka"]
    assert_same(again, result)


def test_what_the_format_lacks_is_refused_or_warned_of():
    survey = EarthSurvey.at("poland", count=3).observe(BASELINE).observe("height-difference")
    network = survey.network()
    with pytest.raises(InputError, match=r"only networks on the ellipsoid.*Gama XML"):
        dynaml_of_network(replace(network, earth=None))
    with pytest.raises(InputError, match="EPSG:31467 has another ellipsoid"):
        dynaml_of_network(replace(network, crs="EPSG:31467"))
    with pytest.raises(InputError, match="and not the height difference from P0 to P1"):
        dynaml_of_network(replace(network, covariances=Covariances(np.array([9]), np.array([10]), np.array([1e-7]))))
    with pytest.raises(InputError, match="no type for the distance from P0 to P1 and 2 more"):
        dynaml_of_network(survey.observe("distance").network())

    roles = np.array([[Role.DATUM] * 3, [Role.ADJUSTED] * 3, [Role.UNUSED] * 3])
    texts = " ".join(finding.text for finding in dynaml_of_network(network.with_points(roles=roles)).findings)
    assert "the file has another datum" in texts
    assert "written as free: P2" in texts


def test_an_export_says_that_the_result_took_more_than_its_input(tmp_path, cli):
    survey = EarthSurvey.at("poland", count=4).observe(BASELINE).noisy()
    cli("adjust", write_records(tmp_path / "net", "3.01", stations_of(survey), measurements_of(survey)), "--robust")
    assert "net@1 was adjusted with --robust" in cli("export", "net", "-o", "out.dynaml").err
    assert "leave out --points" in cli("export", "net", "-o", "out.dynaml", "--points", "P1", status=2).err


def test_rounding_carries_into_minutes_and_days():
    assert packed(np.radians(-(29 + 59 / 60 + 59.999999999 / 3600))) == "-30.000000000000"
    assert packed(np.radians(-(30 / 60 + 5 / 3600))) == "-0.300500000000"
    assert [date_of(2016.5), date_of(2019.9999)] == ["02.07.2016", "01.01.2020"]
