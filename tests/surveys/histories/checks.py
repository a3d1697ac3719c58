"""The product beside the plain model. Each message names the rule that is broken, and then the case."""

import numpy as np

from tests.surveys.histories.world import turn_to

METRES = 1e-5
RELATIVE = 1e-4
# m². Stands for zero where all the points are fixed.
NO_VARIANCE = 1e-16


def check_result(result, world, expected):
    _check_origins(result, world, expected)

    survey = expected.survey
    turn = turn_to(survey.axes, world.dimensions)
    for mark, name in survey.names.items():
        found = [getattr(result.points[name], letter) for letter in world.letters]
        error = np.abs(found - turn @ expected.place(mark)).max()
        assert error < METRES, f"exact coordinates: {name} of {expected} is {error:.6f} m off"

    _check_covariance(result, world, expected, survey.names)
    found = [
        getattr(result.points[name], f"s{letter}") or 0 for name in survey.names.values() for letter in world.letters
    ]
    _check_deviations(found, expected, list(survey.names), world, survey.axes)


def check_covariance_with_parent(result, world, expected):
    _check_covariance(result, world, expected, expected.survey.names | _higher_marks(expected))


def check_register(project, world, register):
    listed = {entry["id"]: entry for entry in project.register().coordinates()}
    component = "position" if world.dimensions == 2 else "height"
    found = {name: (entry[f"{component}_owner"], entry[f"{component}_result"]) for name, entry in listed.items()}
    expected = {point.name: (result.network, result.ref) for point, (_, result) in register.versions.items()}
    assert found == expected, f"owners in force: {sorted(found.items() ^ expected.items())}"
    for point, (mark, result) in register.versions.items():
        axes = register.entries[0].result.survey.axes
        entry = listed[point.name]
        place = turn_to(axes, world.dimensions) @ result.place(mark)
        error = np.abs([entry[letter] for letter in world.letters] - place).max()
        assert error < METRES, f"coordinates in force: {point.name} is {error:.6f} m off"
        _check_deviations([entry[f"s{letter}"] or 0 for letter in world.letters], result, [mark], world, axes)


def check_stale(project, plain):
    found = {entry["network"]: entry["awaiting"] for entry in project.stale(in_force=True)}
    expected = {network: awaiting and awaiting.ref for network, awaiting in plain.stale().items()}
    assert found == expected, f"stale: {found}, and not {expected}"


def check_holding(project, expected, revisions):
    found = {each["network"]: (each["revision"], each["rigorous"]) for each in project.lineage(expected.ref)["holds"]}
    held = {network: (revisions[held.survey], not held.is_alone) for network, held in expected.holds.items()}
    assert found == held, f"held surveys: {expected} has {found}, and not {held}"


def _check_covariance(result, world, expected, names):
    covariance = _covariance(expected, list(names), world)
    error = np.abs(result.covariance(list(names.values())).matrix - covariance).max()
    assert error <= RELATIVE * covariance.max() + NO_VARIANCE, f"exact covariance: {expected} is {error:.3g} m² off"


def _check_origins(result, world, expected):
    key = "position_origin" if world.dimensions == 2 else "height_origin"
    found = {point["id"]: point[key] for point in result.to_dict()["points"]}
    for mark, name in expected.survey.names.items():
        assert found[name] == expected.origin(mark), f"origins: {name} of {expected} is {found[name]}"


def _check_deviations(found, result, marks, world, axes):
    variances = _covariance(result, marks, world, axes).diagonal() * result.solution.ratio**2
    is_close = np.allclose(np.square(found), variances, rtol=RELATIVE, atol=NO_VARIANCE)
    assert is_close, f"pooled deviations: {result} has {found}, and not {np.sqrt(np.abs(variances))}"


def _higher_marks(result):
    """A mark of a survey that it hangs on, whose covariance with the result's own points is asked for too."""
    if result.own.is_alone:
        return {}
    surveys = [result.holds[network].survey for network in sorted(result.own.hangs_on & result.holds.keys())]
    marks = [
        (mark, name)
        for survey in surveys
        for mark, name in survey.names.items()
        if mark.is_firm and name == mark.point.name and mark not in survey.ties and mark not in result.survey.names
    ]
    return dict(marks[:1])


def _covariance(result, marks, world, axes=None):
    turn = np.kron(np.eye(len(marks)), turn_to(axes or result.survey.axes, world.dimensions))
    pinned = result.own.pinned or {}
    return turn @ result.solution.covariance([None if mark in pinned else mark for mark in marks]) @ turn.T
