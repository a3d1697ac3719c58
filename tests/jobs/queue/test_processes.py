"""What the operating system is trusted to say of a process."""

import os
import socket
import subprocess
import sys

import psutil
import pytest

from osnowa.jobs.queue import processes
from osnowa.jobs.queue.processes import Liveness, observe, showing
from tests.support.queues import TOKEN
from tests.support.servers import until


def test_a_process_works_on_an_attempt_only_while_its_token_is_shown(other_identity):
    with showing(TOKEN):
        assert observe(other_identity, TOKEN) is Liveness.WORKING
    assert observe(other_identity, TOKEN) is Liveness.UNKNOWN


def test_a_frozen_process_is_left_to_its_lease(other_process, other_identity):
    other_process.suspend()
    until(lambda: other_process.status() == psutil.STATUS_STOPPED, "it has stopped")
    with showing(TOKEN):
        assert observe(other_identity, TOKEN) is Liveness.UNKNOWN


def test_a_process_is_dead_before_its_parent_has_noticed(other_process, other_identity):
    other_process.kill()
    until(lambda: other_process.status() == psutil.STATUS_ZOMBIE, "it has died")
    assert observe(other_identity, TOKEN) is Liveness.DEAD


def test_a_hidden_process_is_dead_only_when_the_kernel_finds_none(other_process, hidden_process):
    assert observe(hidden_process, TOKEN) is Liveness.UNKNOWN
    os.kill(other_process.pid, 9)
    other_process.communicate()
    assert observe(hidden_process, TOKEN) is Liveness.DEAD


def test_a_hidden_process_of_another_user_is_not_dead(hidden_process, monkeypatch):
    def refuse(pid, number):
        raise PermissionError

    with monkeypatch.context() as patch:
        patch.setattr(os, "kill", refuse)
        assert observe(hidden_process, TOKEN) is Liveness.UNKNOWN


def test_a_host_name_alone_does_not_prove_a_machine(other_identity, monkeypatch):
    monkeypatch.setattr(processes, "this_machine", socket.gethostname)
    in_other_container = other_identity._replace(machine=socket.gethostname(), process_started=-60)
    assert observe(in_other_container, TOKEN) is Liveness.UNKNOWN


IN_NAMESPACE = """
import os
from osnowa.jobs.queue.processes import memory_in_use, observe, this_process

first = this_process()
if os.fork() == 0:
    print(first.pid, observe(first, "token").name, memory_in_use(first.pid), memory_in_use(os.getpid()) > 0, flush=True)
    os._exit(0)
os.wait()
"""


def test_a_namespace_that_keeps_the_outer_proc_looks_up_no_stranger():
    unshare = ["unshare", "--pid", "--fork"]
    if subprocess.run([*unshare, "true"], capture_output=True).returncode:
        pytest.skip("this user may not make a PID namespace")
    said = subprocess.run([*unshare, sys.executable, "-P", "-c", IN_NAMESPACE], capture_output=True, text=True)
    assert said.stdout.split() == ["1", "UNKNOWN", "0", "True"], said.stderr
