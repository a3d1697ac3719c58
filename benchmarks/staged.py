"""The command line, noting when each stage starts: `python -m benchmarks.staged FILE ARGUMENT...`."""

import sys
import time

from osnowa.cli import main, session

if __name__ == "__main__":
    with open(sys.argv.pop(1), "w", buffering=1) as log:
        session._LogWatcher.stage = lambda _, text: print(time.time(), text, file=log)
        main()
