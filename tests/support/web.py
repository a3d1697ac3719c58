"""The server on a loopback port: as its own process, or in a thread of this one."""

import contextlib
import json
import re
import subprocess
import threading
from dataclasses import replace
from pathlib import Path

import httpx
import psutil

from osnowa.api.serving import tokens
from osnowa.core.users import UserRole
from osnowa.web import serving
from osnowa.web.options import ServeOptions
from osnowa.web.visits import Site
from tests.support.places import EXAMPLES, OSNOWA
from tests.support.workers import family

SITE_FILES = {path.name: path.read_bytes() for path in sorted((EXAMPLES / "site").iterdir())}
TRILATERATION = {"trilateration.gkf": (EXAMPLES / "trilateration.gkf").read_bytes()}


class Client(httpx.Client):
    def hand_in(self, files, **options):
        """`files` are the contents by name."""
        parts = [("files", (name, content)) for name, content in files.items()]
        return self.post("/api/jobs", files=parts, data={"options": json.dumps(options)})

    def document(self, path, **query):
        response = self.get(path, params=query or None)
        assert response.status_code == 200, response.text
        return response.json()

    def form(self, path, files=None, **fields):
        """Sent as the session's own pages send it."""
        key = re.search(r'name="form_key" value="([^"]+)"', self.get("/queue").text)[1]
        parts = [("files", (name, content)) for name, content in (files or {}).items()]
        return self.post(path, data={"form_key": key, **fields}, files=parts or None)


class Served:
    """Users are named after their roles, unless they are given a name."""

    def __init__(self, project, url):
        self.project = project
        self.url = url
        self._tokens = {}
        self._clients = contextlib.ExitStack()

    def token(self, role, name=None):
        name = name or role
        if name not in self._tokens:
            self._tokens[name] = tokens.add_token(self.project, name, UserRole(role))
        return self._tokens[name]

    def client(self, role=None, name=None):
        headers = {"Authorization": f"Bearer {self.token(role, name)}"} if role else {}
        # Nothing here speaks TLS, and loading the authorities' certificates takes longer than most tests.
        client = Client(base_url=self.url, headers=headers, timeout=120, trust_env=False, verify=False)
        return self._clients.enter_context(client)

    def signed_in(self, role, name=None):
        """With a cookie in place of the token."""
        client = self.client()
        assert client.post("/sign-in", data={"token": self.token(role, name)}).status_code == 303
        return client

    def close(self):
        self._clients.close()


@contextlib.contextmanager
def in_thread(project, intake=None, **options):
    """It runs no jobs: `project.queue.wait` does. An `intake` that tests share saves starting a process for each."""
    options = ServeOptions(port=0, **options)
    with serving.listening(options) as listener:
        port = listener.getsockname()[1]
        site = Site(project, replace(options, port=port))
        site.intake = intake or site.intake
        server = serving.server_of(site)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        served = Served(project, f"http://127.0.0.1:{port}")
        served.site = site
        served.app = server.config.app
        try:
            yield served
        finally:
            served.close()
            server.should_exit = True
            thread.join()
            site.kept_files.close() if intake else site.close()


@contextlib.contextmanager
def as_process(project, *arguments, **popen):
    """`osnowa serve` on the environment's database, which `project` has open. Its log is in serve.log."""
    command = [*OSNOWA, "serve", "--port", "0", *map(str, arguments)]
    with Path("serve.log").open("w") as log:
        process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True, **popen)
    served = None
    try:
        first_line = process.stdout.readline()
        assert first_line.startswith("Serving on"), Path("serve.log").read_text()
        served = Served(project, re.search(r"http://[\d.:]+", first_line)[0])
        served.process = process
        yield served
    finally:
        members = family(process)
        if served:
            served.close()
        with contextlib.suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
            process.terminate()
            process.wait(30)
        for member in members:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()
        process.stdout.close()
