"""What follows every reader: deviations, the means of faces and rounds, the checks, and the corrections."""

from dataclasses import replace

import numpy as np

from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.corrections import corrected, warn_of_assumed_height, with_corrections_noted
from osnowa.formats.readers.default_sigmas import require_instrument_sigmas, with_default_sigmas
from osnowa.formats.readers.freeing import freed
from osnowa.formats.readers.meaning import meaned
from osnowa.formats.readers.placing.model import is_on_ellipsoid
from osnowa.formats.readers.placing.steps import held, placed
from osnowa.formats.readers.recorded import Recorded
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.tables import as_recorded
from osnowa.geodesy.reduction.plane import mark_unreduced
from osnowa.geodesy.reference.systems import canonical_crs


def inspected(recorded: Recorded, options: ReadOptions) -> Network:
    """The network as far as it goes without deviations. Raises InputError with all that could not be read."""
    recorded.draft.raise_faults(recorded.network)
    if is_on_ellipsoid(recorded, options):
        recorded = placed(recorded, options)
        options = replace(options, curvature=False)
    network = meaned(recorded, with_default_sigmas(recorded, options))
    return _annotated(recorded, with_corrections_noted(recorded, network, options))


def finished(recorded: Recorded, options: ReadOptions) -> Network:
    """The network, completed by the options, with its warnings. Raises InputError with all its faults."""
    if recorded.incomplete:
        raise recorded.incomplete
    draft = recorded.draft
    on_ellipsoid = is_on_ellipsoid(recorded, options)
    if on_ellipsoid:
        recorded = placed(recorded, options)
        options = replace(options, curvature=False, crs=None, unreduced=False, height=None)
    network = with_default_sigmas(recorded, options)
    require_instrument_sigmas(recorded, network)
    network = meaned(recorded, network)
    if options.crs:
        network = replace(network, crs=canonical_crs(options.crs))
    if options.unreduced:
        network = mark_unreduced(network, options.height)
    network = draft.validated(network, planned=options.planned)

    if options.unreduced and options.height is None:
        warn_of_assumed_height(draft, network)
    if options.free:
        network = freed(draft, network)
    elif on_ellipsoid:
        network = held(recorded, network)
    return _annotated(recorded, corrected(recorded, network, options))


def _annotated(recorded: Recorded, network: Network) -> Network:
    """With its warnings and, if its values are no longer those that were recorded, with these too."""
    if not np.array_equal(network.observations.value, recorded.network.observations.value, equal_nan=True):
        network = replace(network, reading=replace(network.reading, raw=as_recorded(recorded.network)))
    return recorded.draft.annotated(network)
