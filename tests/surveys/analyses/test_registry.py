"""An analysis takes its mathematics, its page and one registration. Here are three that have nothing else."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name

import pytest
from markupsafe import Markup
from pytest import approx

from osnowa import CC, GON, InputError
from osnowa.cli import analysing
from osnowa.core.options import REQUIRED, WrittenIn, option
from osnowa.core.quantities import Cc, Metres
from osnowa.formats.documents.analyses import AnalysisDocument
from osnowa.formats.pages.layout import Column, Listing, Page
from osnowa.surveys.analyses.declarations import Formula, NetworkAnalysis, ResultAnalysis
from osnowa.surveys.analyses.registry import ANALYSES, register
from tests.support.places import EXAMPLES

HIGHER = EXAMPLES / "levelling-higher.gkf"


@dataclass(frozen=True, kw_only=True)
class SwingOptions:
    sights: Sequence[float] = option(REQUIRED, "In metres.")
    angle: float = option(10 * CC, "By which the sights swing.", unit=WrittenIn("cc", CC))


class SwingDocument(AnalysisDocument):
    angle_cc: Cc
    offsets: list[Metres]


def swing(sights, angle):
    if angle <= 0:
        raise InputError("the angle must be positive")
    return {"angle_rad": angle, "offsets": [sight * angle for sight in sights]}


def swing_page(document):
    offsets = Listing("Offsets", [Column("offset", float, 4)], document["offsets"])
    return Page("Swing", f"By {document['angle_cc']:g} cc.", listings=[offsets])


def draw_swing(document):
    return Markup("<svg>swing</svg>")


@dataclass(frozen=True, kw_only=True)
class CountOptions:
    times: int = option(2, "By which the count is multiplied.")


class CountDocument(AnalysisDocument):
    count: int


def check_count(subject, times):
    if times < 1:
        raise InputError("count at least once")


def count_observations(survey, progress, times):
    return {"count": times * len(survey.network.observations)}


def count_freedom(result, progress, times):
    return {"count": times * result.summary["degrees_of_freedom"]}


def count_page(document):
    return Page("Count", f"There are {document['count']}.")


@pytest.fixture
def toys(monkeypatch):
    registered = set(ANALYSES)
    counting = {
        "summary": "Count.",
        "options": CountOptions,
        "check": f"{__name__}:check_count",
        "document": f"{__name__}:CountDocument",
        "page": f"{__name__}:count_page",
    }
    register(NetworkAnalysis(name="observations", run=f"{__name__}:count_observations", **counting))
    register(ResultAnalysis(name="freedom", run=f"{__name__}:count_freedom", **counting))
    register(
        Formula(
            name="swing",
            summary="How far an angle moves a target.",
            options=SwingOptions,
            run=f"{__name__}:swing",
            document=f"{__name__}:SwingDocument",
            page=f"{__name__}:swing_page",
            figure=f"{__name__}:draw_swing",
        )
    )
    monkeypatch.setattr(analysing.app, "registered_commands", [])
    analysing.add_commands()
    yield
    for name in set(ANALYSES) - registered:
        del ANALYSES[name]


def test_a_registered_formula_has_its_command_job_page_and_exports(toys, cli, project):
    assert "How far an angle moves a target." in cli("analyse", "--help").out
    assert "[default: 10.0]" in cli("analyse", "swing", "--help").out
    found = cli("analyse", "swing", "--sights", "100:200:100", "--json").json
    assert found == {
        "analysis": "swing",
        "result": "job:1",
        "warnings": [],
        "findings": [],
        "angle_cc": 10,
        "offsets": approx([math.pi / 2000, math.pi / 1000]),
    }
    assert [job["kind"] for job in project.queue.jobs()] == ["swing"]
    assert "By 10 cc." in cli("show", "job:1").out

    for name, content in (("swing.html", "By 10 cc."), ("swing.svg", "<svg>swing</svg>"), ("swing.csv", "offset")):
        project.export("job:1", name)
        assert content in Path(name).read_text(encoding="utf-8")
    assert project.analyse("swing", sights=[1.0], angle=GON)["angle_cc"] == 10_000


def test_registered_analyses_of_networks_and_results_get_their_subjects_and_defaults(toys, cli, project):
    result = project.adjust(HIGHER)
    observations = result.to_dict()["observation_count"]
    assert f"There are {3 * observations}." in cli("analyse", "observations", HIGHER, "--times", 3).out
    assert project.analyse_network("observations", HIGHER)["count"] == 2 * observations
    assert f"There are {3 * result.degrees_of_freedom}." in cli("analyse", "freedom", result.ref, "--times", 3).out
    assert project.analyse("freedom", result.ref)["count"] == 2 * result.degrees_of_freedom


def test_a_registered_check_refuses_before_anything_is_stored(toys, cli, project):
    assert "must be positive" in cli("analyse", "swing", "--sights", 1, "--angle-cc", 0, status=2).err
    assert "at least once" in cli("analyse", "observations", HIGHER, "--times", 0, status=2).err
    assert project.networks() == []
    result = project.adjust(HIGHER)
    assert "at least once" in cli("analyse", "freedom", result.ref, "--times", 0, status=2).err
    with pytest.raises(InputError, match="is no analysis"):
        project.analyse("freedom", result.ref, twice=True)
    with pytest.raises(InputError, match="the analyses of a network"):
        project.analyse_network("freedom", HIGHER)
    assert [job["kind"] for job in project.queue.jobs()] == ["adjust"]


def test_a_name_is_registered_once():
    with pytest.raises(ValueError, match="twice"):
        register(ANALYSES["design"])


@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)
def test_all_that_a_registration_names_exists(analysis):
    for part in ("run", "document", "page", "figure", "check", "to_arguments"):
        named = getattr(analysis, part, None)
        assert named is None or callable(resolve_name(named))
