import pytest

from osnowa import AdjustOptions, InputError
from osnowa.core.codes import Code
from osnowa.geodesy.connection.methods import Method
from tests.geodesy.estimation.planted import lengthen, misname
from tests.support.simulation import lower_order, random_survey


@pytest.mark.parametrize("method", [Method.RIGOROUS, Method.FIXED, Method.JOINT])
@pytest.mark.parametrize(
    ("plant", "reject", "codes"),
    [
        (lambda survey: lengthen(survey, ppm=160), True, [Code.COMMON_CAUSE]),
        (lambda survey: lengthen(survey, constant=0.03), False, [Code.COMMON_CAUSE]),
        (lambda survey: misname(survey, "S1"), True, [Code.WRONG_NAME, Code.REJECTED_OUTLIERS]),
        (lambda survey: misname(survey, "S1"), False, [Code.WRONG_NAME, Code.GROSS_MISCLOSURE]),
    ],
)
def test_a_cause_casts_no_doubt_on_sound_tie_points(project, plant, reject, codes, method):
    first = random_survey(1, 2)
    second = lower_order([first], ["P2", "P3", "P4", "P5"], "S")
    plant(second)
    project.adjust(first.network(), name="first")
    options = AdjustOptions(connect_to="first", method=method, reject_outliers=reject)
    result = project.adjust(second.network(), options, name="second").to_dict()
    assert [finding["code"] for finding in result["findings"]] == codes
    assert not result["suspect_points"] and not any(tie["suspect"] for tie in result["ties"])


def test_a_result_with_a_common_cause_is_published_only_on_demand(project):
    survey = random_survey(1, 2)
    lengthen(survey, constant=0.03)
    project.adjust(survey.network(), name="town")
    with pytest.raises(InputError, match="a fault that no rejection mends"):
        project.register().publish("town")
    project.register().publish("town", accept_failed_test=True)
    assert "a named cause" in project.register().publications()[0]["overrides"]
