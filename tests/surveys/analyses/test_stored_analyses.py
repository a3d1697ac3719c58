import gzip
import sqlite3
from contextlib import closing

import pytest

from osnowa import AdjustOptions, InputError
from osnowa.api.analysing import stored_analysis
from osnowa.models.storage.database import Database
from tests.support.places import EXAMPLES, ROOT

HIGHER = EXAMPLES / "levelling-higher.gkf"
LOWER = EXAMPLES / "levelling-lower.gkf"


def test_a_released_analysis_gets_findings_from_its_warnings():
    dump = gzip.decompress((ROOT / "tests/release/0001/sqlite.sql.gz").read_bytes()).decode()
    with closing(sqlite3.connect("osnowa.db")) as connection:
        connection.executescript(dump)
        job_ids = [job_id for (job_id,) in connection.execute("SELECT job_id FROM analyses")]
    with closing(Database()) as database:
        documents = [stored_analysis(database, f"job:{job_id}") for job_id in job_ids]
    assert any(document["warnings"] for document in documents)
    for document in documents:
        expected = [{"code": "unclassified", "text": text, "points": [], "lines": []} for text in document["warnings"]]
        assert document["findings"] == expected


@pytest.mark.parametrize("factor", ["nan", "inf", "0"])
def test_an_impossible_tie_factor_is_refused(cli, factor):
    refusal = cli("analyse", "ties", LOWER, "--connect-to", "higher", "--factors", factor, status=2)
    assert "the tie factor must lie from" in refusal.err


def test_a_request_that_lacks_a_required_argument_stores_nothing(project):
    with pytest.raises(InputError, match="'principal': 'required'"):
        project.analyse_network("rosette-computation", EXAMPLES / "rosettes")
    assert project.networks() == []


def test_a_table_is_exported_by_its_name_without_its_subtitle(project, tmp_path):
    project.adjust(HIGHER, name="higher")
    reference = project.analyse_network("ties", LOWER, AdjustOptions(connect_to="higher"))["result"]
    project.export(reference, "pairs.csv", table="Mutual accuracy")
    assert "diagonal sz [mm]" in (tmp_path / "pairs.csv").read_text(encoding="utf-8")
