"""The formats of instrument files. To add one, write a module that defines an `Instrument`, and list it here."""

from osnowa.formats.readers.instruments.book import Instrument
from osnowa.formats.readers.instruments.gsi import GSI
from osnowa.formats.readers.instruments.gts7 import GTS7
from osnowa.formats.readers.instruments.jobxml import JOBXML
from osnowa.formats.readers.instruments.m5 import M5
from osnowa.formats.readers.instruments.nikon import NIKON
from osnowa.formats.readers.instruments.rw5 import RW5
from osnowa.formats.readers.instruments.sdr33 import SDR33
from osnowa.formats.readers.instruments.starnet import STARNET
from osnowa.formats.readers.recognition import Source

INSTRUMENTS: tuple[Instrument, ...] = (GSI, M5, JOBXML, RW5, SDR33, NIKON, GTS7, STARNET)


def instrument_of(file: Source) -> Instrument | None:
    """The format of a file, if it is an instrument's."""
    return next((instrument for instrument in INSTRUMENTS if instrument.name == file.format), None)
