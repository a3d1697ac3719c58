"""`osnowa serve` as a process."""

import signal
import socket
from pathlib import Path

import psutil
import pytest

import osnowa
from tests.support.servers import until
from tests.support.web import TRILATERATION, as_process
from tests.support.workers import family, running


def result_of(client, handed_in):
    (job,) = handed_in.json()["jobs"]
    return until(lambda: client.document(f"/api/jobs/{job}")["result"], "the job has its result")


def have_ended(processes):
    return not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in processes)


def test_with_no_token_it_listens_only_on_loopback(cli):
    assert "listens only on loopback" in cli("serve", "--host", "0.0.0.0", "--public-read", status=2).err


@pytest.mark.parametrize(
    ("option", "value"),
    [("--port", "70000"), ("--url", "example.org"), ("--url", "https://example.org/osnowa"), ("--max-upload-mb", "0")],
)
def test_a_bad_option_is_refused(cli, option, value):
    assert cli("serve", option, value, status=2).err.startswith("error: ")


def test_a_port_that_is_taken_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"cannot listen on 127.0.0.1, port {port}" in cli("serve", "--port", port, status=1).err


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda each: each.name)
def test_one_command_on_a_laptop_gives_the_whole_thing_and_leaves_nothing(project, ending, tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    with as_process(project) as served:
        link = served.process.stdout.readline().split()[-1]
        browser, late = served.client(), served.client()
        assert late.get(link + "x").status_code == late.get("/queue").status_code == 401
        assert [client.get(link).status_code for client in (browser, late)] == [303, 401]

        followed = browser.form("/hand-in", TRILATERATION, action="hand-in").headers["Location"]
        until(
            lambda: browser.get(followed).headers.get("Location") == "/results/trilateration@1", "the report is there"
        )
        assert browser.form("/review/trilateration@1", action="publish", reason="first", seen="0").status_code == 200
        assert project.register().publications()[0]["author"] == "tester"

        members = family(served.process)
        served.process.send_signal(ending)
        assert served.process.wait(60) == (-ending if ending is signal.SIGKILL else 0)
        until(lambda: have_ended(members), "all its processes have ended", ignoring=psutil.NoSuchProcess)
    log = Path("serve.log").read_text()
    assert "Traceback" not in log and link.partition("=")[2] not in log
    assert ending is signal.SIGKILL or not list(scratch.iterdir())


@pytest.mark.slow
def test_its_worker_is_started_again(project):
    with as_process(project) as served:
        client = served.client("surveyor")
        (worker,) = until(lambda: client.document("/api/workers"), "the worker reports")
        psutil.Process(int(worker["worker"].rpartition(":")[2])).kill()
        assert result_of(client, client.hand_in(TRILATERATION)) == "trilateration@1"


@pytest.mark.slow
def test_with_a_broker_celery_runs_the_jobs_and_a_log_has_no_secret(postgres, broker, monkeypatch):
    monkeypatch.setenv("OSNOWA_DATABASE_URL", postgres.new_database())
    monkeypatch.setenv("OSNOWA_BROKER_URL", broker.url)
    with osnowa.Project() as project, as_process(project) as served:
        client = served.client("surveyor")
        broker.stop()
        handed_in = client.hand_in(TRILATERATION)
        assert client.document("/api/workers") == []
        broker.start()
        with running("worker", "--concurrency", 1):
            assert result_of(client, handed_in) == "trilateration@1"
            assert result_of(client, client.hand_in(TRILATERATION)) == "trilateration@2"
    log = Path("serve.log").read_text()
    assert "will run when it is back" in log and 'POST /api/jobs 202 user="surveyor"' in log
    assert not any(secret in log for secret in (postgres.password, broker.password, served.token("surveyor")))
