"""What Celery's processes tell their supervisor, through a pipe: a line for each sign, of a word and numbers."""

import os
from enum import StrEnum

BEAT_INTERVAL = 1.0  # seconds


class Sign(StrEnum):
    CONSUMING = "consuming"
    """The main process is connected to the broker, and its loop turns. Said at each beat."""
    IDLE = "idle"
    """A child has started, or has done with a message."""
    WOKEN = "woken"
    """A child has got a message."""
    CLAIMED = "claimed"
    """A child has begun an attempt. The job's id and the attempt's number follow."""
    FINISHED = "finished"
    """A child has closed its attempt, and has yet to announce the jobs that waited for it."""


def give_sign(pipe: int, sign: Sign, *numbers: int) -> None:
    """A write this short is atomic, so the lines of several processes never mix."""
    words = [sign, os.getpid(), *numbers]
    os.write(pipe, f"{' '.join(map(str, words))}\n".encode())


def read_sign(line: bytes) -> tuple[Sign, int, list[int]]:
    """The sign, the id of the process that gave it, and its numbers."""
    word, pid, *numbers = line.decode().split()
    return Sign(word), int(pid), [int(number) for number in numbers]
