"""The command line, noting when each stage starts: `python -m benchmarks.staged FILE ARGUMENT...`."""

import sys
import time

from osnowa.cli import main
from osnowa.cli.watchers import LogWatcher


def run_noting_stages(path: str) -> None:
    with open(path, "w", buffering=1) as log:

        def note(_: LogWatcher, stage: str) -> None:
            print(time.time(), stage, file=log)

        LogWatcher.stage = note
        main()


if __name__ == "__main__":
    run_noting_stages(sys.argv.pop(1))
