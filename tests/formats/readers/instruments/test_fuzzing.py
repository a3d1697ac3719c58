"""However an instrument's file is damaged, reading it gives a network or an InputError that names the file."""

import random
import re

import numpy as np
import pytest

from osnowa import InputError, ReadOptions, read_network
from osnowa.formats.readers.instruments.registry import INSTRUMENTS
from tests.support import total_station_files
from tests.support.field_jobs import SIGMAS, field_job, levelling_job
from tests.support.gsi_files import level_gsi, total_station_gsi
from tests.support.m5_files import level_m5, total_station_m5

TRIALS = 60  # for each format and kind of damage

JOB = field_job(0, stations=3, rounds=2)
LEVELLING = levelling_job(0, marks=3)
SAMPLES = {
    "gsi": [total_station_gsi(JOB, angle_unit="4"), total_station_gsi(JOB, coded_stations=True), level_gsi(LEVELLING)],
    "m5": [total_station_m5(JOB, angle_unit="DMS"), level_m5(LEVELLING)],
    "jobxml": [total_station_files.jobxml_file(JOB)],
    "rw5": [total_station_files.rw5_file(JOB)],
    "sdr33": [total_station_files.sdr33_file(JOB)],
    "nikon": [total_station_files.nikon_file(JOB)],
    "gts7": [total_station_files.gts7_file(JOB)],
    "starnet": [total_station_files.starnet_file(JOB)],
}

STRAY_BYTES = b"0123456789 +-.,|*#!&?/<>eS\t\r\n\x00\x02\x03\x1a\xb2\xff"
STRAY_NUMBERS = [b"", b"0", b"-1", b"nan", b"inf", b"1e308", b"1e-320", b"9" * 400, "²".encode(), b"."]
NUMBER = re.compile(rb"[0-9]+(?:\.[0-9]+)?")


def cut(lines, rng):
    """The file loses its end, or a line loses either end."""
    index = rng.randrange(len(lines))
    column = rng.randrange(len(lines[index]) + 1)
    match rng.choice(["file", "end of line", "start of line"]):
        case "file":
            lines[index:] = [lines[index][:column]]
        case "end of line":
            lines[index] = lines[index][:column] + b"\n"
        case "start of line":
            lines[index] = lines[index][column:]


def shuffle(lines, rng):
    """A run of lines is mixed, lost, or repeated elsewhere."""
    start = rng.randrange(len(lines))
    run = slice(start, start + rng.choice([1, 3, 10, len(lines)]))
    match rng.choice(["mixed", "lost", "repeated"]):
        case "mixed":
            lines[run] = rng.sample(lines[run], len(lines[run]))
        case "lost":
            lines[run] = [b""]
        case "repeated":
            elsewhere = rng.randrange(len(lines))
            lines[elsewhere:elsewhere] = lines[run]


def alter(lines, rng):
    """A byte is changed, added or lost, or a whole number is replaced."""
    index = rng.randrange(len(lines))
    line = lines[index]
    numbers = list(NUMBER.finditer(line))
    if numbers and rng.random() < 0.5:
        start, end = rng.choice(numbers).span()
        stray = rng.choice([*STRAY_NUMBERS, b"0" * (end - start), b"9" * (end - start)])
    else:
        start = rng.randrange(len(line) + 1)
        end = start + rng.randint(0, 1)
        stray = bytes(rng.choices(STRAY_BYTES, k=rng.randint(0, 1)))
    lines[index] = line[:start] + stray + line[end:]


@pytest.mark.parametrize("damage", [cut, shuffle, alter])
@pytest.mark.parametrize("name", [instrument.name for instrument in INSTRUMENTS])
@pytest.mark.slow
def test_a_damaged_file_gives_a_network_or_an_error_that_names_it(tmp_path, name, damage):
    path = tmp_path / "damaged.job"
    options = ReadOptions(free=True, **SIGMAS)
    networks = 0
    for trial in range(TRIALS):
        rng = random.Random(trial)
        lines = rng.choice(SAMPLES[name]).encode().splitlines(keepends=True)
        for _ in range(rng.choice([1, 1, 3, 10])):
            damage(lines, rng)
        path.write_bytes(b"".join(lines))
        try:
            network = read_network(path, options)
        except InputError as error:
            assert path.name in str(error), f"trial {trial}"
        else:
            networks += 1
            assert np.isfinite(network.observations.value).all(), f"trial {trial}"
            assert np.isfinite(network.observations.sigma).all(), f"trial {trial}"
    assert networks, "no damaged file was read, so the trials did not reach the reader's later steps"
