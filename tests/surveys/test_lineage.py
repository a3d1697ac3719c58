"""A lineage of any length."""

from osnowa import AdjustOptions
from osnowa.surveys import lineage
from tests.support.simulation import lower_order, random_survey


def test_a_lineage_that_would_nest_too_deep_goes_on_beside_itself(project, cli, monkeypatch):
    monkeypatch.setattr(lineage, "DEEPEST", 1)
    survey = random_survey(1, 1)
    project.adjust(survey.network(), name="link0")
    for number in range(1, 5):
        survey = lower_order([survey], list(survey.truth)[-2:], f"L{number}-", count=3)
        project.adjust(survey.network(), AdjustOptions(connect_to=f"link{number - 1}"), name=f"link{number}")

    document = cli("lineage", "--result", "link4", "--json").json
    assert document["parents"][0]["parents"] == [{"result": "link2@1", "relation": "connected-to"}]
    assert [each["result"] for each in document["earlier"]] == ["link2@1", "link0@1"]
    assert cli("lineage", "--result", "link4").out.count(": job ") == 5
