"""The rights that the manual grants are enough for a server and its workers."""

import re
import uuid

import psycopg
import pytest

import osnowa
from osnowa import OsnowaError
from osnowa.api.serving import tokens
from osnowa.core.users import UserRole
from osnowa.models import export_files
from osnowa.surveys.exporting import orders
from tests.support.agency import PLANE, Agency
from tests.support.places import ROOT
from tests.support.readjusting import establish_town_and_districts
from tests.support.web import TRILATERATION


def test_the_manual_s_worker_serves_exports_and_readjusts_but_makes_no_token(postgres, serve, monkeypatch):
    url = postgres.new_database()
    with osnowa.Project(url) as owner:
        establish_town_and_districts(Agency(owner, PLANE), districts=1)
        token = tokens.add_token(owner, "head-office", UserRole.PUBLISHER)
    suffix = uuid.uuid4().hex
    grants = re.search(r"^GRANT .*?(?=^```)", (ROOT / "docs/queue.md").read_text(), re.DOTALL | re.MULTILINE)[0]
    with psycopg.connect(url, autocommit=True) as connection:
        for role in ("worker", "auditor"):
            connection.execute(f"CREATE ROLE {role}_{suffix} LOGIN PASSWORD '{postgres.password}'")
        connection.execute(re.sub(r"(worker|auditor);", rf"\1_{suffix};", grants))

    monkeypatch.setattr(orders, "FEW_OBSERVATIONS", 0)
    monkeypatch.setattr(export_files, "ROOM", 0)
    with osnowa.Project(url.replace("//osnowa:", f"//worker_{suffix}:")) as project:
        client = serve(project).client()
        client.headers["Authorization"] = f"Bearer {token}"
        answers = [client.hand_in(TRILATERATION), client.get("/api/results/town"), client.get("/api/results/district0")]
        ended = project.queue.wait([job for answer in answers for job in answer.json()["jobs"]])
        assert [job["state"] for job in ended] == ["succeeded"] * 3
        project.readjust(publish=True)
        assert client.post("/api/withdrawals", json={"result": "district0"}).status_code == 200
        with pytest.raises(OsnowaError, match="tokens"):
            tokens.add_token(project, "intruder", UserRole.PUBLISHER)
