"""The command line, noting when each stage starts: `python -m benchmarks.staged FILE ARGUMENT...`."""

import json
import sys
import time
from pathlib import Path

from osnowa.cli import main, session

if __name__ == "__main__":
    log, marks = Path(sys.argv.pop(1)), []
    session._LogWatcher.stage = lambda _, text: marks.append((text, time.time()))
    try:
        main()
    finally:
        log.write_text(json.dumps(marks))
