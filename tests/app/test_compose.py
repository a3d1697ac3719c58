"""docker-compose.yml, with its own commands run against local servers."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import osnowa
from tests.support.places import EXAMPLES, OSNOWA, ROOT
from tests.support.servers import Postgres, free_port, until
from tests.support.web import TRILATERATION, Client
from tests.support.workers import assert_one_whole_result, running

TEXT = (ROOT / "docker-compose.yml").read_text()


def test_no_default_password_no_open_port_and_no_root():
    services = yaml.safe_load(TEXT)["services"]
    assert set(re.findall(r"\$\{\w*PASSWORD(..)", TEXT)) == {":?"}
    assert all(port.startswith("127.0.0.1:") for service in services.values() for port in service.get("ports", ()))
    assert {name for name, service in services.items() if "healthcheck" not in service} == {"migrate"}
    assert re.findall(r"^USER (\w+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["osnowa"]


@pytest.mark.slow
def test_its_commands_run_a_job(postgres, broker, monkeypatch):
    given = {"POSTGRES_PASSWORD": postgres.password, "REDIS_PASSWORD": broker.password}
    text = re.sub(r"\$\{(\w+):[?-]([^}]*)\}", lambda match: given.get(match[1], match[2]), TEXT)
    text = text.replace("@postgres:5432", f"@127.0.0.1:{postgres.port}")
    port = free_port()
    text = text.replace("0.0.0.0", "127.0.0.1").replace("8000", str(port))
    services = yaml.safe_load(text.replace("@redis:6379", f"@127.0.0.1:{broker.port}"))["services"]

    def healthy(name, program, *options):
        _, _, *arguments = services[name]["healthcheck"]["test"]
        environment = os.environ | services[name]["environment"]
        return not subprocess.run([*program, *options, *arguments], env=environment, capture_output=True).returncode

    postgres.new_database(services["postgres"]["environment"]["POSTGRES_DB"])
    assert healthy("postgres", [Postgres.program("pg_isready")], f"--port={postgres.port}")
    broker.stop()
    broker.start(services["redis"]["command"][1:])
    assert healthy("redis", [Path(broker.program()).with_name("redis-cli")], "-p", str(broker.port))
    for name, value in services["worker"]["environment"].items():
        monkeypatch.setenv(name, value)
    subprocess.run([*OSNOWA, *services["migrate"]["command"]], check=True)
    assert not healthy("worker", OSNOWA)
    with running(*services["worker"]["command"]), osnowa.Project() as project:
        until(lambda: healthy("worker", OSNOWA), "the worker is healthy")
        assert_one_whole_result(project, *project.queue.submit([EXAMPLES / "trilateration.gkf"])["jobs"])

        assert not healthy("server", [sys.executable])
        token = subprocess.check_output(
            [*OSNOWA, "token", "add", "road-office", "--role", "surveyor"], text=True
        ).strip()
        client = Client(base_url=f"http://127.0.0.1:{port}", headers={"Authorization": f"Bearer {token}"}, timeout=120)
        with running(*services["server"]["command"]) as server, client:
            until(lambda: healthy("server", [sys.executable]), "the server is healthy")
            assert_one_whole_result(project, 1, *client.hand_in(TRILATERATION, name="own").json()["jobs"])
            server.terminate()
            assert server.wait(60) == 0
