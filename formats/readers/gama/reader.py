"""Reading a network from Gama XML."""

from dataclasses import replace

import numpy as np

from osnowa.core.collector import collector_paused
from osnowa.core.errors import InputError
from osnowa.formats.gama_schema import CHILDREN, DOCUMENT, sigma_units
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.gama.deviations import with_defaults
from osnowa.formats.readers.gama.elements import Declarations, read_elements
from osnowa.formats.readers.gama.matrices import apply_matrices
from osnowa.formats.readers.recognition import Reader, Source
from osnowa.formats.readers.recorded import Recorded
from osnowa.formats.readers.text import read_text
from osnowa.formats.readers.xml_stream import XmlStream, root_tag
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Ints
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Network, Observations, Settings
from osnowa.geodesy.reference.frame import Frame


def is_gama(source: Source) -> bool:
    return root_tag(source.head_text) in CHILDREN[DOCUMENT]


def read_gama(source: Source, options: ReadOptions) -> Recorded:
    if options.control:
        raise InputError(f"{source.path.name}: Gama XML states its own control points, so leave out --control")
    file = read_text(source.path, options.encoding)
    draft = Draft(unknown_points_allowed=True)
    draft.add_file(file.name, file.checksum)
    for warning in file.warnings:
        draft.warn(warning)
    settings = Settings(reduce_to_marks=not options.exact_heights)
    with collector_paused():
        declared = read_elements(XmlStream(file.name, file.text), draft, settings)
        draft.join_names(options.aliases)
        return Recorded(draft, _network(draft, declared))


def _network(draft: Draft, declared: Declarations) -> Network:
    """The draft's network, with the deviations and covariances that the file states apart from its observations."""
    description = "".join(declared.description).strip()
    network = draft.network(frame=declared.frame or Frame(), settings=declared.settings, description=description)
    observations = network.observations
    units = sigma_units(observations.kind, observations.in_degrees)
    sigma = with_defaults(network, units, declared.sections, declared.reference_sigma)
    covariances = apply_matrices(declared.matrices, sigma, units, draft)
    network = replace(network, covariances=covariances)
    return network.with_observations(sigma=sigma, direction_set=_direction_sets(observations))


def _direction_sets(observations: Observations) -> Ints:
    """The directions of each group make a set. Sets are numbered from 0, passing over groups that have none."""
    directions = observations.kind == types.DIRECTION
    _, set_numbers = np.unique(observations.direction_set[directions], return_inverse=True)
    sets = np.full(len(observations), -1, dtype=np.int32)
    sets[directions] = set_numbers
    return sets


GAMA = Reader(
    name="gama",
    description="Gama XML (.gkf, .xml)",
    recognises=is_gama,
    read=read_gama,
    suffixes=(".gkf", ".xml"),
)
