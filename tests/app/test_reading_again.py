"""What a reader warns of reaches the user, and leads to its line."""

import pytest

from osnowa import InputError, read_network

LEVELLING = "type,from,to,value,sigma\nheight-difference,A,B,1.001,2\nheight-difference,B,A,-1.002,2\n"


@pytest.fixture
def book(tmp_path):
    folder = tmp_path / "line"
    folder.mkdir()
    (folder / "points.csv").write_text("id,z\nA,100\n")
    (folder / "observations.csv").write_text(LEVELLING)
    return folder


def test_a_new_warning_is_given_though_the_data_are_unchanged(project, book):
    assert "offset" not in "".join(project.adjust(book).warnings)
    header, *rows = LEVELLING.splitlines()
    (book / "observations.csv").write_text("\n".join([f"{header},offset", *(f"{row},0.05" for row in rows)]))

    imported = project.import_network(book)
    assert not imported["new_revision"]
    assert "offset" in "".join(imported["warnings"])
    assert "offset" in "".join(project.adjust(book).warnings)


def test_an_unlisted_point_with_a_bad_name_is_refused_at_its_first_use(book):
    (book / "observations.csv").write_text(f"{LEVELLING}height-difference,B,{'N' * 201},0.5,2\n")
    with pytest.raises(InputError, match=r"observations\.csv, line 4"):
        read_network(book)
