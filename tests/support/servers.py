"""Throwaway PostgreSQL and Redis servers on free loopback ports."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

import psycopg
import redis


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, what, seconds=90, ignoring=()):
    """The condition's first true value. The limit only keeps a broken run from hanging."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if value := condition():
                return value
        except ignoring:
            pass
        time.sleep(0.03)
    raise TimeoutError(f"gave up waiting until {what}")


class Server:
    stop_signal = signal.SIGKILL

    def __init__(self):
        self.port, self.password = free_port(), uuid.uuid4().hex
        self.folder = Path(tempfile.mkdtemp(prefix="osnowa-"))

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def stop(self):
        self.process.send_signal(self.stop_signal)
        self.process.wait()


class Redis(Server):
    """It keeps nothing over a restart."""

    @staticmethod
    def program():
        return shutil.which("redis-server")

    @property
    def url(self):
        return f"redis://:{self.password}@127.0.0.1:{self.port}/0"

    def client(self):
        return redis.Redis.from_url(self.url)

    def start(self, options=None):
        options = options or ["--save", "", "--requirepass", self.password]
        command = [self.program(), *options, "--bind", "127.0.0.1", "--port", str(self.port)]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL)
        until(lambda: self.client().ping(), "Redis answers", ignoring=redis.ConnectionError)


class TlsRedis(Redis):
    """It shows a self-signed `certificate` that was made out to `holder`."""

    def __init__(self, holder="IP:127.0.0.1"):
        super().__init__()
        self.certificate = self.folder / "certificate.pem"
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -subj /CN=test"
        command = ["openssl", *request.split(), "-out", self.certificate, "-addext", f"subjectAltName={holder}"]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True)

    @property
    def url(self):
        return super().url.replace("redis:", "rediss:")

    def client(self):
        return redis.Redis.from_url(self.url, ssl_ca_certs=str(self.certificate), ssl_check_hostname=False)

    def start(self, options=None):
        secure = f"--port 0 --tls-port {self.port} --tls-cert-file certificate.pem --tls-key-file key.pem"
        command = [self.program(), "--save", "", "--requirepass", self.password, "--bind", "127.0.0.1"]
        command += [*secure.split(), "--tls-auth-clients", "no"]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL)
        until(lambda: self.client().ping(), "Redis answers", ignoring=redis.ConnectionError)


class Postgres(Server):
    stop_signal = signal.SIGQUIT  # at once, as in a crash

    @staticmethod
    def program(name="postgres"):
        debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
        return shutil.which(name) or (str(debian[-1]) if debian else None)

    def __init__(self, *, durable=False):
        super().__init__()
        self._options = [] if durable else ["-c", "fsync=off"]
        self._run = {"cwd": self.folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(self.folder, "nobody")
            self._run["user"] = "nobody"
        (self.folder / "password").write_text(self.password)
        options = ["-U", "osnowa", "-A", "scram-sha-256", "--pwfile=password", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run([self.program("initdb"), "-D", "data", *options], check=True, **self._run)

    def url(self, database="postgres"):
        return f"postgresql://osnowa:{self.password}@127.0.0.1:{self.port}/{database}"

    def start(self):
        command = [self.program(), "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "", *self._options]
        self.process = subprocess.Popen(command, **self._run)
        until(lambda: psycopg.connect(self.url()), "PostgreSQL answers", ignoring=psycopg.OperationalError).close()

    def new_database(self, name=None, options=""):
        name = name or f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)


class PgBouncer(Server):
    """In transaction mode, in front of a Postgres."""

    @staticmethod
    def program():
        return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")

    def __init__(self, postgres):
        super().__init__()
        self.password = postgres.password
        (self.folder / "users").write_text(f'"osnowa" "{self.password}"\n')
        (self.folder / "pool.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = scram-sha-256\nauth_file = users\npool_mode = transaction\n"
        )

    def url(self, database="postgres"):
        return f"postgresql://osnowa:{self.password}@127.0.0.1:{self.port}/{database}"

    def start(self):
        user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        if user:
            shutil.chown(self.folder, user)
        command = [self.program(), "pool.ini"]
        self.process = subprocess.Popen(command, cwd=self.folder, user=user, stderr=subprocess.DEVNULL)
        until(lambda: psycopg.connect(self.url()), "PgBouncer answers", ignoring=psycopg.OperationalError).close()
