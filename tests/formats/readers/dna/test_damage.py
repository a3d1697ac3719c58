"""However a file is damaged, reading it gives a sound network or an InputError that names a file."""

import random

import numpy as np
import pytest

from osnowa import InputError, read_network
from tests.formats.readers.instruments.test_fuzzing import alter, cut, shuffle
from tests.support.dna_files import SYNTAXES, Cluster, every_type, measurements_of, stations_of, write_records

TRIALS = 15  # for each syntax and kind of damage

SURVEY = every_type((-36.5, 146.0))
STATIONS = stations_of(SURVEY, ("LLH", "LLh", "UTM", "XYZ"))
PLACES = np.array([(mark.latitude, mark.longitude, mark.height) for mark in SURVEY.marks()[:2]])
CORRELATED = np.eye(6) + 0.2
SIGMAS = [1e-9, 1e-9, 0.01] * 2  # radians, radians and metres
RECORDS = [
    *measurements_of(SURVEY)[::3],
    Cluster(
        "X", [("P0", "P1"), ("P0", "P2")], SURVEY.true[1:3] - SURVEY.true[0], CORRELATED * 1e-5, scalars=(2, 3, 4, 5)
    ),
    Cluster(
        "Y",
        [("P0",), ("P1",)],
        PLACES,
        CORRELATED * np.outer(SIGMAS, SIGMAS),
        form="LLh",
        frame="GDA2020",
        epoch="1.2.2021",
    ),
]


@pytest.mark.parametrize("damage", [cut, shuffle, alter])
@pytest.mark.parametrize("syntax", SYNTAXES)
def test_a_damaged_pair_gives_a_network_or_an_error_that_names_a_file(tmp_path, syntax, damage):
    folder = write_records(tmp_path / "pair", syntax, STATIONS, RECORDS)
    sound = {path: path.read_bytes() for path in sorted(folder.iterdir())}
    measurements, stations = sound
    assert len(read_network(folder).observations) > len(RECORDS)
    for trial in range(TRIALS):
        rng = random.Random(trial)
        path = rng.choice([stations, measurements, measurements])
        lines = sound[path].splitlines(keepends=True)
        for _ in range(rng.choice([1, 1, 1, 3, 10])):
            damage(lines, rng)
        path.write_bytes(b"".join(lines))
        try:
            network = read_network(path)
        except InputError as error:
            assert stations.name in str(error) or measurements.name in str(error), f"trial {trial}"
        else:
            assert np.isfinite(network.observations.value).all(), f"trial {trial}"
            assert np.isfinite(network.observations.sigma).all(), f"trial {trial}"
            assert np.isfinite(network.covariances.value).all(), f"trial {trial}"
        path.write_bytes(sound[path])
