"""Run the named benchmarks, by default all."""

import argparse
import os
import platform
import tempfile
from pathlib import Path

import psutil

from benchmarks.adjusting import million, national, shapes, small, snooping
from benchmarks.archiving import archive
from benchmarks.earth import earth
from benchmarks.exporting import workbook
from benchmarks.instruments import instruments
from benchmarks.maps import zooming
from benchmarks.operating import operations
from benchmarks.queueing import queue
from benchmarks.readjusting import readjusting
from benchmarks.registers import chain, sites
from benchmarks.serving import serving
from benchmarks.solving import solver
from benchmarks.tables import million_tables, national_tables, tables

BENCHMARKS = {
    each.__name__: each
    for each in (
        *(small, national, shapes, earth, solver, snooping, instruments),
        *(tables, national_tables, million_tables),
        *(workbook, zooming),
        *(queue, serving, archive, operations, sites, chain, million, readjusting),
    )
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
names = parser.parse_args().names or list(BENCHMARKS)
if unknown := set(names) - set(BENCHMARKS):
    parser.error(f"no benchmark is named {', '.join(unknown)}")
memory = psutil.virtual_memory().total / 2**30
print(f"{platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB, Python {platform.python_version()}")
with tempfile.TemporaryDirectory() as folder:
    for name in names:
        print(f"\n== {name}", flush=True)
        BENCHMARKS[name](Path(folder))
