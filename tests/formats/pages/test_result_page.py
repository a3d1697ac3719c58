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
    assert listing_of(document, "Coordinates").note.startswith(explained)


def listing_of(document, title):
    return next(listing for listing in result_page(document).listings if listing.title == title)


def cells_of(listing, title):
    column = next(column for column in listing.columns if column.title == title)
    return {row["id"]: column.text(row) for row in listing.rows}


def test_origins_are_shown_only_where_the_roles_do_not_tell_them(project):
    town = project.adjust(EXAMPLES / "town").to_dict()
    site = project.adjust(EXAMPLES / "site", osnowa.AdjustOptions(connect_to="town")).to_dict()
    for document in (town, site):
        assert "origin" not in [column.title for column in listing_of(document, "Coordinates").columns]

    loosened = project.adjust(EXAMPLES / "town", osnowa.AdjustOptions(tie_sigma=0.01)).to_dict()
    origins = cells_of(listing_of(loosened, "Coordinates"), "origin")
    assert (origins["101"], origins["102"]) == ("given", "own")


def test_a_moved_benchmark_is_listed_with_its_shift_and_flagged():
    builder = osnowa.NetworkBuilder()
    builder.point("P", adjusted="z")
    for name, height in {"A": 100.0, "B": 100.0, "C": 100.0, "D": 100.05}.items():
        builder.point(name, z=height, fixed="z")
        for error in (-0.0005, 0.0005):
            builder.height_difference(name, "P", 1 + error, sigma=0.001)
    document = osnowa.adjust(builder.build()).to_dict()
    assert cells_of(listing_of(document, "Suspect control points"), "shift [mm]") == {"D": "50.0"}
    coordinates = listing_of(document, "Coordinates")
    assert [row["id"] for row in coordinates.rows if coordinates.flagged(row)] == ["D"]
