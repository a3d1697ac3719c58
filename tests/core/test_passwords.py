"""No drawn password, written in any way, reaches a message, a log, a stored error or a traceback."""

import logging
import random
import re
import subprocess
import sys
import threading
import traceback
from urllib.parse import quote, unquote

import pytest
from sqlalchemy import make_url

import osnowa
from osnowa.core import passwords
from osnowa.core.passwords import redact, remember_passwords
from osnowa.core.urls import with_quoted_password
from osnowa.jobs.workers import execution
from osnowa.jobs.workers.logs import log_to_stderr
from tests.support.places import EXAMPLES

# No message of Osnowa's has these, so a single one of them shows a leak, however the rest is spelled.
TELLTALES = "¤ЖẞΩ"
LEAK = re.compile("|".join(form for letter in TELLTALES for form in (letter, quote(letter), quote(letter).lower())))
SIGNS = "@@:/?#%+;= '\"\\[$é7a"
# Nothing listens on port 1 of this machine.
DATABASES = (
    "postgresql://me:{}@127.0.0.1:1/survey",
    "postgresql://me@127.0.0.1:1/survey?password={}",
    "postgres://127.0.0.1:1/survey?user=me&sslpassword={}&sslmode=prefer",
    "mysql://me:{}@127.0.0.1:1/survey",
    "postgresql://me:{}@127.0.0.1:port/survey",
)
BROKERS = (
    "redis://:{}@127.0.0.1:1/0",
    "rediss://me@127.0.0.1:1/0?ssl_password={}",
    "redis://127.0.0.1:1/x?password={}",
)


def drawn(count, templates):
    """Passwords of 1 to 16 characters, each with a URL that has it bare or percent-encoded."""
    generator = random.Random(1)
    for number in range(count):
        letters = generator.choices(TELLTALES + SIGNS, k=generator.choice([0, 1, 2, 3, 7, 15]))
        letters.insert(generator.randint(0, len(letters)), generator.choice(TELLTALES))
        password = "".join(letters)
        written = generator.choice([password, quote(password, safe=""), quote(password, safe="@")])
        passwords._remembered.clear()
        yield password, templates[number % len(templates)].format(written)


def assert_no_leak(text):
    assert not LEAK.search(text), text


def raised_by(function, *arguments, **options):
    with pytest.raises(Exception) as raised:
        function(*arguments, **options)
    error = raised.value
    return "".join([*traceback.format_exception(error), repr(error), repr(getattr(error, "findings", ""))])


def test_every_spelling_of_a_known_password_is_hidden():
    for password, url in drawn(300, DATABASES + BROKERS):
        remember_passwords(url)
        for text in (url, repr(url), url.replace("//", "/"), unquote(url), f"{password}: no such file", repr(password)):
            assert_no_leak(redact(text))


def test_a_url_is_read_as_it_was_meant_or_refused():
    for password, url in drawn(300, DATABASES[:1]):
        try:
            parsed = make_url(with_quoted_password(url))
        except ValueError:
            assert re.search("@.*[/?]", password)
        else:
            assert (parsed.host, parsed.port, parsed.database) == ("127.0.0.1", 1, "survey")
            assert parsed.password in (password, unquote(password))


def test_an_at_in_an_option_is_no_end_of_the_password():
    parsed = make_url(with_quoted_password("postgresql://me@127.0.0.1:1/survey?password=a@b"))
    assert (parsed.username, parsed.host, parsed.query["password"]) == ("me", "127.0.0.1", "a@b")


def test_a_short_password_garbles_no_words(monkeypatch):
    monkeypatch.setenv("PGPASSWORD", "1")
    assert redact("job 1 of site@1 failed at line 1: bad") == "job 1 of site@1 failed at line 1: bad"


@pytest.mark.parametrize("count", [2, pytest.param(80, marks=pytest.mark.slow)])
def test_no_argument_shows_its_password(cli, count):
    for _, url in drawn(count, DATABASES + BROKERS):
        for words in (["adjust", url], ["submit", url, "--json"], ["migrate", url], ["jobs", url], [url]):
            assert_no_leak("".join(cli(*words, status=2)))


def test_the_api_shows_no_password_of_a_url_that_it_was_given(project):
    for _, url in drawn(30, DATABASES):
        assert_no_leak(raised_by(osnowa.Project, url))
        assert_no_leak(raised_by(project.adjust, url))
        assert_no_leak(raised_by(osnowa.read_network, url))


def test_no_job_stores_or_logs_a_password_of_the_environment(project, monkeypatch, capfd):
    def fail(kind):
        raise RuntimeError(f"{password}: cannot reach {url!r}")

    monkeypatch.setattr(execution, "runner_for", fail)
    monkeypatch.setattr(logging.root, "handlers", [])
    for owner, name in ((logging.getLogger("osnowa"), "level"), (sys, "excepthook"), (threading, "excepthook")):
        monkeypatch.setattr(owner, name, getattr(owner, name))  # to be put back afterwards
    log_to_stderr()
    project.import_network(EXAMPLES / "trilateration.gkf")
    for password, url in drawn(9, (*DATABASES, *BROKERS, "{}")):
        with monkeypatch.context() as scope:
            variable = "OSNOWA_BROKER_URL" if url.startswith("redis") else "OSNOWA_DATABASE_URL"
            scope.setenv(*((variable, url) if "://" in url else ("PGPASSWORD", password)))
            (job,) = project.queue.wait(project.queue.submit(["trilateration"])["jobs"])
            logging.getLogger("celery").warning("cannot reach %s", url)
        assert "cannot reach" in job["error"]
        assert_no_leak(repr(project.queue.job(job["id"])) + capfd.readouterr().err)


def test_a_crash_of_the_command_shows_no_password():
    script = "import sys, osnowa.cli as cli; cli.say = lambda text: int(sys.argv[-1]); cli.main()"
    command = [sys.executable, "-P", "-c", script, "--version", "postgresql://me:Ж@Ω@127.0.0.1:1/survey"]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert "Traceback" in ended.stderr and "me:***@" in ended.stderr
    assert_no_leak(ended.stderr)
