"""The broker is reached as its URL says, and over TLS only if its certificate is right."""

import subprocess
from urllib.parse import quote

import pytest

from osnowa.jobs.queue.broker import Broker, make_app
from tests.support.places import EXAMPLES, require
from tests.support.servers import Redis, TlsRedis, until
from tests.support.workers import assert_one_whole_result, running

SERVER = "://:s3cret@127.0.0.1:1"
SMALL = EXAMPLES / "trilateration.gkf"


@pytest.fixture(scope="module")
def secure():
    require(Redis.program(), "redis-server")
    with TlsRedis() as server:
        yield server


@pytest.mark.parametrize(
    ("url", "complaint"),
    [
        (f"amqp{SERVER}/0", "must be like"),
        (f"redis{SERVER}x/0", "must be like"),
        (f"redis{SERVER}/osnowa", "number of a Redis database"),
        (f"redis{SERVER}/-1", "number of a Redis database"),
        (f"redis{SERVER}00000/0", "port"),
        ("redis://:s3cret@/0", "host"),
        ("redis://:s3cret@[x]/0", "host"),
        (f"redis{SERVER}/0;redis{SERVER}/1", "one server"),
        (f"redis{SERVER}/0?socket_timeout=soon", "unknown option"),
        (f"redis{SERVER}/0?s3cret", "unknown option"),
        (f"redis{SERVER}/0?ssl_ca_certs=a.pem", "rediss://"),
        (f"rediss{SERVER}/0?ssl_ca_certs=missing.pem", "cannot be read"),
        (f"rediss{SERVER}/0?ssl_cert_reqs=CERT_NONE", "cannot turn verification off"),
        (f"rediss{SERVER}/0?ssl_cert_reqs=optional", "cannot turn verification off"),
        (f"rediss{SERVER}/0?ssl_check_hostname=False", "cannot turn verification off"),
    ],
)
def test_a_malformed_url_is_refused_before_anything_is_stored(project, cli, monkeypatch, url, complaint):
    monkeypatch.setenv("OSNOWA_BROKER_URL", url)
    message = cli("submit", SMALL, status=2).err
    assert "broker's URL" in message and complaint in message and "s3cret" not in message
    assert project.networks() == []


def test_a_password_may_hold_the_signs_of_a_url(broker):
    password = "a@b;c/d?e#f:g+h"
    broker.client().config_set("requirepass", password)
    address = f"127.0.0.1:{broker.port}/0"
    encoded = quote(password, safe="")
    for url in (f":{password}@{address}", f":{encoded}@{address}", f"{address}?password={encoded}"):
        assert Broker(f"redis://{url}").fault() is None


def test_faults_that_waiting_will_not_mend_are_told_apart(broker):
    wrong_password = Broker(broker.url.replace(broker.password, "wrong")).fault()
    wrong_number = Broker(broker.url.removesuffix("0") + "99").fault()
    assert wrong_password.is_lasting and "refuses the password" in wrong_password.text
    assert wrong_number.is_lasting and "no database of that number" in wrong_number.text
    broker.stop()
    assert not Broker(broker.url).fault().is_lasting


def logins(server):
    """Not counting the one that asks."""
    statistics = server.client().info("commandstats")
    server.client().config_resetstat()
    return sum(statistics.get(f"cmdstat_{name}", {"calls": 0})["calls"] for name in ("auth", "hello")) - 1


def test_nothing_is_sent_to_a_server_with_an_unknown_certificate(secure, cli, monkeypatch):
    logins(secure)
    monkeypatch.setenv("OSNOWA_BROKER_URL", secure.url)
    assert "certificate is not trusted" in cli("submit", SMALL).err
    assert logins(secure) == 0
    monkeypatch.setenv("OSNOWA_BROKER_URL", f"{secure.url}?ssl_ca_certs={secure.certificate}")
    assert cli("submit", SMALL).err == ""
    assert logins(secure) > 0


def test_a_trusted_certificate_of_another_host_is_refused():
    require(Redis.program(), "redis-server")
    with TlsRedis("DNS:other.invalid") as server:
        fault = Broker(f"{server.url}?ssl_ca_certs={server.certificate}").fault()
    assert fault.is_lasting and "mismatch" in fault.text


def test_the_variables_of_another_celery_program_do_not_undo_verification(secure, monkeypatch):
    for name in ("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL"):
        monkeypatch.setenv(name, f"{secure.url}?ssl_cert_reqs=none")
    app = make_app(secure.url)
    app.conf.broker_transport_options["max_retries"] = 0
    for connection in (app.connection_for_read(), app.connection_for_write(), app.connection().clone()):
        with connection, pytest.raises(Exception, match="CERTIFICATE_VERIFY_FAILED"):
            connection.channel()


@pytest.mark.slow
def test_a_worker_takes_jobs_only_from_a_server_that_it_trusts(secure, project, monkeypatch, tmp_path):
    (job,) = project.queue.submit([SMALL])["jobs"]
    logins(secure)
    monkeypatch.setenv("OSNOWA_BROKER_URL", secure.url)
    log = tmp_path / "log"
    with log.open("w") as file, running("worker", "--concurrency", 1, stderr=file):
        until(lambda: "certificate" in log.read_text(), "the worker names the certificate")
    assert logins(secure) == 0 and secure.password not in log.read_text()

    monkeypatch.setenv("OSNOWA_BROKER_URL", f"{secure.url}?ssl_ca_certs={secure.certificate}")
    with running("worker", "--concurrency", 1, "--until-idle", stderr=subprocess.DEVNULL) as worker:
        assert worker.wait(120) == 0
    assert project.queue.job(job)["state"] == "succeeded"
    assert_one_whole_result(project, job)
