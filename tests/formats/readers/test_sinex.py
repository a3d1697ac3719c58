import random
import re
from pathlib import Path

import numpy as np
import pytest

from osnowa import InputError, ReadOptions, read_network
from tests.formats.readers.instruments.test_fuzzing import alter, cut, shuffle
from tests.support.sinex_files import Solution, local_sigmas, observed

STILL = Solution.in_poland()
MOVING = Solution.in_poland(velocities=True, pole=True)
JUMPING = Solution.in_poland([("ALIC", "A", "1"), ("ALIC", "A", "2"), ("ALIC", "A", "10"), "HOB2"], velocities=True)
SPANS = [
    ("ALIC", "A", "1", "99:001:00000", "11:100:00000"),
    ("ALIC", "A", "0002", "11:101:00000", "16:001:00000"),
    ("ALIC", "A", "10", "16:002:00000", "19:365:86370"),
]


def read(text, name="a.snx", **options):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_network(name, ReadOptions(**options))


def assert_holds(network, positions, covariance):
    values, matrix = observed(network)
    np.testing.assert_allclose(values, positions, rtol=0, atol=1e-7)
    np.testing.assert_allclose(matrix, covariance, rtol=0, atol=1e-15)


def warned(network):
    return {finding.code: finding.points for finding in network.findings}


@pytest.mark.parametrize("form", ["L COVA", "U COVA", "L CORR", "U CORR", "L INFO", "U INFO"])
@pytest.mark.parametrize(("epoch", "years"), [(None, 0), ("2025-01-01", 10)])
def test_every_form_of_matrix_gives_the_same_covariance(form, epoch, years):
    network = read(MOVING.text(form), epoch=epoch)
    assert_holds(network, *MOVING.after(years))
    assert network.points.ids.tolist() == ["BOGO", "JOZE", "0071"]
    assert network.earth.epoch == 2015 + years
    assert not network.findings
    assert "XPO" in network.reading.unused[0].reason


def test_a_file_alone_gives_its_own_coordinates_and_deviations(cli):
    Path("IGS.SNX").write_text(STILL.text())
    result = cli("adjust", "IGS.SNX", "--geoid-height", 31, "--json").json
    points = result["points"]
    assert result["degrees_of_freedom"] == 0
    np.testing.assert_allclose([point["geocentric"] for point in points], STILL.after()[0], rtol=0, atol=1e-6)
    sigmas = [[point[key] for key in ("sn", "se", "su")] for point in points]
    np.testing.assert_allclose(sigmas, local_sigmas(*STILL.after()), rtol=1e-6)


def reversed_estimates(text):
    lines = text.splitlines()
    rows = [row for row, line in enumerate(lines) if re.match(r" +\d+ (STA|VEL|XPO)", line)]
    lines[rows[1] : rows[6] + 1] = lines[rows[6] : rows[0] : -1]
    return "\n".join(lines)


@pytest.mark.parametrize(
    "saved",
    [
        MOVING.text(letter="D"),
        MOVING.text().replace("\n", "  \r\n"),
        MOVING.text().encode("utf-16"),
        MOVING.text().replace("Warszawa", "北京").encode("gbk"),
        re.sub(" +", " ", MOVING.text()),
        re.sub(" +", "\t", MOVING.text()),
        re.sub("(?m)^ +", "", MOVING.text()),
        f"Subject: this week\n\n{MOVING.text()}\nRegards\n",
        reversed_estimates(MOVING.text()),
    ],
    ids=["D", "CRLF", "UTF-16", "code page", "one space", "tabs", "trimmed", "mail", "order"],
)
def test_it_is_known_by_its_content_however_it_was_saved(saved):
    network = read(saved, "solution.txt")
    assert_holds(network, *MOVING.after())
    assert not network.findings


def test_a_value_that_is_left_blank_is_zero():
    text = re.sub(r"(?m)^(     3     1 ).{21}", r"\1" + " " * 21, STILL.text())
    covariance = STILL.covariance.copy()
    covariance[2, 0] = covariance[0, 2] = 0
    for letter in "Ed":  # the second is read line by line
        assert_holds(read(text.replace("E-", f"{letter}-")), STILL.after()[0], covariance)


def test_with_no_matrix_the_deviations_serve_with_a_warning():
    network = read(STILL.text(None))
    np.testing.assert_allclose(observed(network)[1], np.diag(STILL.covariance.diagonal()), rtol=1e-5)
    assert "assumed-independent" in warned(network)


def test_a_station_with_no_error_is_held():
    solution = Solution.in_poland()
    solution.covariance[:3] = solution.covariance[:, :3] = 0
    network = read(solution.text())
    assert network.observations.sigma[:3].tolist() == [1e-6] * 3
    assert warned(network) == {"errorless-ties": ("BOGO",)}


def test_each_solution_of_a_code_is_a_point():
    assert read(JUMPING.text(spans=SPANS)).points.ids.tolist() == ["ALIC_A_1", "ALIC_A_2", "ALIC_A_10", "HOB2"]


@pytest.mark.parametrize(
    ("year", "spans", "kept", "words"),
    [(2005, SPANS, 0, "spans"), (2012, SPANS, 1, "spans"), (2030, SPANS, 2, "the last"), (2005, (), 2, "the last")],
)
def test_an_epoch_chooses_among_solutions(year, spans, kept, words):
    network = read(JUMPING.text(spans=spans), epoch=f"{year}-01-01")
    positions, covariance = JUMPING.after(year - 2015)
    rows = np.r_[3 * kept : 3 * kept + 3, 9:12]
    assert_holds(network, positions[[kept, 3]], covariance[np.ix_(rows, rows)])
    assert network.points.ids.tolist() == ["ALIC", "HOB2"]
    assert warned(network) == {"ignored-input": ("ALIC",)}
    assert words in network.notes[0]


def test_stations_of_another_epoch_are_named_or_moved_by_their_own_time():
    text = MOVING.text().replace("JOZE  A    1 15:001", "JOZE  A    1 10:001")
    assert warned(read(text)) == {"other-epoch": ("JOZE",)}
    moved = read(text, epoch="2015-01-01")
    np.testing.assert_allclose(observed(moved)[0][1], MOVING.after(5)[0][1], rtol=0, atol=1e-7)
    assert not moved.findings


@pytest.mark.parametrize("frame", [None, "ITRF2014"])
def test_with_no_velocities_another_epoch_is_refused(frame):
    assert_holds(read(STILL.text(), frame=frame, epoch="2015-01-02"), *STILL.after())
    with pytest.raises(InputError, match="epoch"):
        read(STILL.text(), frame=frame, epoch="2025-01-01")


def test_a_frame_is_only_declared():
    network = read(MOVING.text(), frame="EPSG:7930")
    assert (network.earth.reference_frame, network.earth.to_observed) == ("EPSG:7930", None)


def test_a_classical_datum_is_refused():
    with pytest.raises(InputError, match="is a classical datum"):
        read(STILL.text(), crs="EPSG:2172")


def test_a_station_with_no_velocity_is_not_left_behind():
    text = re.sub(r"VEL(.)   JOZE", r"TRO\1   JOZE", MOVING.text())
    with pytest.raises(InputError, match="no velocity is given for JOZE"):
        read(text, epoch="2025-01-01")


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"(?s)     9     4.*", "", r"line \d+: the file has no %ENDSNX, so it was cut short"),
        (r"(?s)\A.*", r"\g<0>\g<0>", "a second SINEX file starts here"),
        (r"\+SOLUTION/MATRIX_ESTIMATE.*\n", "", "these numbers stand in no block"),
        (r"-SOLUTION/ESTIMATE\n", "", "line 12: SOLUTION/ESTIMATE is never closed"),
        (r"ESTIMATE L COVA", "ESTIMATE L SRIF", "the matrix's form is unknown"),
        (r"STAY   JOZE", "STAX   JOZE", "line 18: STAX of JOZE is here a second time"),
        (r"STAY   JOZE", "TROTOT JOZE", "line 17: station JOZE A 1 has no STAY"),
        (r"     5 STAY", "     4 STAY", "line 18: the index 4 is here a second time"),
        (r"(STAZ   BOGO.*) m    ", r"\1 mm   ", "line 16: STAZ of BOGO is in 'mm'"),
        (r"(STAZ   BOGO.*)15:001", r"\g<1>15:401", "line 16: the epoch 15:401:00000"),
        (r"(STAZ   BOGO.*)E\+07", r"\1E+06", r"line 14: station BOGO is \d+ km from the ellipsoid"),
        (r"     9     7 .*\n", "", "no positive variance for 0071"),
        (r"     9     7 ", "     9     8 ", "the matrix has a parameter 10"),
        (r"     9     4 ", "     9     1 ", "the element 9, 1 has another value on line"),
        (r"(     2     1 ).{21}", r"\1 0.9E-03", "is not positive definite"),
        (r"(     2     1 ).{21}", r"\1 0,1E-06", r"line \d+: '0,1E-06' is no number"),
        (r" STA", " TRO", "no station has a position"),
    ],
)
def test_a_fault_is_named_with_its_place(pattern, replacement, message):
    with pytest.raises(InputError, match=rf"^a\.snx.*{message}"):
        read(re.sub(pattern, replacement, STILL.text()))


@pytest.mark.parametrize("damage", [cut, shuffle, alter])
def test_a_damaged_file_gives_a_network_or_an_error_that_names_it(damage):
    samples = [STILL.text(), MOVING.text("U INFO"), JUMPING.text("L CORR", SPANS)]
    networks = 0
    for trial in range(45):
        rng = random.Random(trial)
        lines = samples[trial % 3].encode().splitlines(keepends=True)
        for _ in range(rng.choice([1, 1, 3])):
            damage(lines, rng)
        try:
            network = read(b"".join(lines), epoch="2020-01-01" if trial % 3 else None)
        except InputError as error:
            assert "a.snx" in str(error), f"trial {trial}"
        else:
            networks += 1
            assert all(np.isfinite(part).all() for part in observed(network)), f"trial {trial}"
    assert networks, "no damaged file was read, so the trials did not reach the reader's later steps"
