"""The pages of the field work behind a result."""

from osnowa.formats.pages.field_work import field_work_fact, unused_by_reason_listing


def test_lines_that_are_unused_for_one_reason_share_a_row():
    places = [("a", 9, None, "r"), ("a", 3, None, "r"), ("a", 7, None, "r"), ("a", 8, None, "r"), ("a", 8, None, "r")]
    places += [("a", 4, None, "other"), ("b", 10, None, "r"), ("b", None, "ppm", "r")]
    listing = unused_by_reason_listing(
        [dict(zip(("file", "line", "column", "reason"), p, strict=True)) for p in places]
    )
    assert [[column.text(row) for column in listing.columns] for row in listing.rows] == [
        ["a", "3, 7–9", "", "r"],
        ["a", "4", "", "other"],
        ["b", "10", "", "r"],
        ["b", "", "ppm", "r"],
    ]


def test_a_station_that_is_occupied_twice_counts_once():
    set_ups = [{"station": "A", "rounds": 2}, {"station": "B", "rounds": 3}, {"station": "A", "rounds": 1}]
    assert field_work_fact(set_ups) == ("Field work", "3 set-ups at 2 stations, in 1 to 3 rounds")
