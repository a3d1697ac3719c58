import pytest

import osnowa
from osnowa.formats.pages.observations import observations_listing
from osnowa.formats.pages.results import result_page
from tests.support.places import EXAMPLES


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ({"type": "distance", "observed": 90.0, "residual": 0.01}, ("90.0000", "10.0", "mm")),
        ({"type": "angle", "observed_gon": 100.0, "residual_cc": 10.0}, ("100.00000", "10.0", "cc")),
        (
            {"type": "angle", "observed_gon": 100.0, "residual_cc": 10.0, "in_degrees": True},
            ("90°00′00.00″", "3.2", "″"),
        ),
    ],
)
def test_an_observation_is_shown_in_the_units_it_was_written_in(entry, expected):
    row = entry | {"status": "used"}
    listing = observations_listing({"critical_residual": 3.0}, "Observations", [row])
    cells = {column.title: column.text(row) for column in listing.columns}
    assert (cells["observed"], cells["v"], cells["unit"]) == expected


@pytest.mark.parametrize(("name", "explained"), [("trilateration.gkf", "s: "), ("levelling-higher.gkf", "sz: ")])
def test_the_note_on_coordinates_explains_the_columns_that_they_have(name, explained):
    document = osnowa.adjust(osnowa.read_network(EXAMPLES / name)).to_dict()
    assert result_page(document).listings[0].note.startswith(explained)
