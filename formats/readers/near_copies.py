"""Warning of a file that was mended under another name, and left beside its original.

A whole copy is left out as it is read. Of two that differ, only the user knows which one is right.
"""

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.findings import Finding, Place
from osnowa.geodesy.network.network import Network

# Measured again, some values do come out the same to the last digit, but hardly five and more than half of a file.
FEWEST = 5
LEAST_SHARE = 0.5


def near_copies(network: Network) -> list[Finding]:
    observations = network.observations
    counts = np.bincount(observations.file)
    if np.count_nonzero(counts) < 2:
        return []
    keys = [observations.value, observations.backsight, observations.target, observations.station, observations.kind]
    order = np.lexsort([observations.file, *keys])
    repeats_last = np.all([key[order][1:] == key[order][:-1] for key in keys], axis=0)
    files = observations.file[order]
    pairs = np.column_stack([files[:-1], files[1:]])[repeats_last & (files[:-1] != files[1:])]

    findings = []
    for pair, shared in zip(*np.unique(pairs, axis=0, return_counts=True), strict=True):
        if shared >= FEWEST and shared > LEAST_SHARE * counts[pair].min():
            first, second = (network.files[file].name for file in pair)
            text = (
                f"{first} and {second} have {shared} observations in common, to the last digit. If one is a mended "
                "copy of the other, they count twice and the deviations are too small; keep only the right one."
            )
            findings.append(Finding(Code.COUNTED_TWICE, text, lines=(Place(first, None), Place(second, None))))
    return findings
