"""The English and Polish words that name columns, observation types, roles and units.

Each table maps a word, as `fold` gives it, to its meaning. The words for a type are declared with the type.
"""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

from osnowa.formats.units import ARC_SECOND, CC, DEGREE, GON, KM, MM
from osnowa.geodesy import observations as types

LONGEST_HEADING = 200  # characters; a longer cell is prose, and its rest is not searched for units


def _by_word(synonyms: dict[str, str]) -> dict[str, str]:
    """From each meaning's other words, between spaces. A meaning is also a word for itself."""
    meanings = {}
    for meaning, others in synonyms.items():
        own = meaning.replace("_", "").replace("-", "")
        for word in [own, *others.split()]:
            meanings[word] = meaning
    return meanings


_SIGMA = (
    "s sd std stdev stddev deviation standarddeviation accuracy "
    "blad bladsredni m0 odchylenie odchyleniestandardowe dokladnosc"
)
_AXIS_SIGMAS = {
    "sx": "mx sigmax sdx bladx",
    "sy": "my sigmay sdy blady",
    "sz": "mz mh sh sigmaz sigmah sdz bladh",
}

POINT_COLUMNS = _by_word(
    {
        "id": "point name pointid pointname pointno pointnumber pt no number station nr numer nazwa punkt pkt "
        "nrpunktu numerpunktu nrpkt nazwapunktu reper",
        "x": "wspx wspolrzednax",
        "y": "wspy wspolrzednay",
        "north": "n northing polnoc",
        "east": "e easting wschod",
        "z": "h height elevation elev wysokosc rzedna",
        "role": "status type kind rola typ rodzaj typpunktu",
        "height_role": "zrole rolah rolawysokosci",
        "sigma": _SIGMA,
        **_AXIS_SIGMAS,
    }
)

VECTOR = "vector"
"""The type of a row that holds three observations, in the columns dx, dy and dz."""


def _synonyms_of_types() -> dict[str, str]:
    synonyms = {}
    for kind, observed in enumerate(types.TYPES):
        if kind in types.VECTOR:
            synonyms[VECTOR] = "vec baseline gnss wektor"
        else:
            synonyms[observed.name] = observed.words
    return synonyms


ROW_TYPES = _by_word(_synonyms_of_types())
"""What the column 'type' may say."""

TYPED_COLUMNS = {observed.name: observed.words for observed in types.TYPES if observed.family is None}
"""A column named after one of these types holds values of that type, as in a field book."""

OBSERVATION_COLUMNS = _by_word(TYPED_COLUMNS) | _by_word(
    {
        "type": "kind observationtype obstype typ rodzaj typobserwacji rodzajobserwacji",
        "station": "at standpoint stanowisko stan st centralny c wierzcholek",
        "from": "frompoint start od z poczatek",
        "to": "topoint target end do cel koniec",
        "backsight": "bs back left lewy l wstecz",
        "foresight": "fs fore right prawy p wprzod",
        "value": "val observed observation measured measurement reading wartosc pomiar obserwacja odczyt wynik",
        "sigma": _SIGMA,
        "unit": "units jednostka",
        "set": "series round seria poczet",
        "from_dh": "hi ih instrumentheight stationheight i wysokoscinstrumentu",
        "to_dh": "ht th hr targetheight wysokosccelu wysokoscsygnalu wysokosclustra",
        "length": "len km linelength dlugosc dlugoscciagu dlugoscodcinka",
        "key": "extern klucz",
        **dict.fromkeys(("dx", "dy", "dz", "rxy", "rxz", "ryz"), ""),
        **_AXIS_SIGMAS,
    }
)

TEXT_COLUMNS = {
    "id",
    "role",
    "height_role",
    "type",
    "station",
    "from",
    "to",
    "backsight",
    "foresight",
    "set",
    "key",
    "unit",
}
"""Those that hold names and words. All others hold numbers."""


class ListedRole(StrEnum):
    """What a table says of a point's position, or of its height."""

    FIXED = "fixed"
    NEW = "new"
    DATUM = "datum"
    WEIGHTED = "weighted"


_ROLE_SYNONYMS: dict[str, str] = {
    ListedRole.FIXED: "fix known control held staly stale stala znany nawiazanie nawiazania dany",
    ListedRole.NEW: "adj adjust adjusted unknown nowy nowe nowa wyznaczany wyrownywany szukany",
    ListedRole.DATUM: "free constrained swobodny odniesienia",
    ListedRole.WEIGHTED: "tie observed wazony",
}
ROLES = {word: ListedRole(meaning) for word, meaning in _by_word(_ROLE_SYNONYMS).items()}

LENGTH_UNITS = {"m": 1.0, "mm": MM, "cm": 0.01, "km": KM}
ANGLE_UNITS = {"gon": GON, "mgon": GON / 1000, "cc": CC, "deg": DEGREE, "arcsec": ARC_SECOND, "rad": 1.0}
SEXAGESIMAL = ("dms", "packed")  # ways of writing degrees, which no factor turns into radians
UNITS = _by_word(
    {
        **dict.fromkeys(("mm", "cm", "km", "mgon", "cc", "rad", "dms"), ""),
        "m": "metre metres meter meters metry",
        "gon": "g gons grad grads grady",
        "deg": "degree degrees stopnie",
        "arcsec": "sec seconds sekundy",
        "packed": "dmmss ddmmss dddmmss",
    }
)
_BETWEEN_UNITS = ("or", "lub")

# Letters and signs that have no plain form in Unicode.
_SPELT_OUT = str.maketrans({"ł": "l", "σ": "sigma", "δ": "d", "°": " deg "})
_SECONDS_MARK = re.compile("''|[\"″”]")
_ACCENT_OR_DOT = re.compile(r"[\u0300-\u036f.]")
_WORD = re.compile(r"[a-z0-9]+")


@dataclass(frozen=True)
class Heading:
    column: str | None  # None for a column that means nothing here
    units: tuple[str, ...] = ()
    unknown_unit: str | None = None


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower case, with no accents, spaces or punctuation."""
    return "".join(words(text))


def words(text: str) -> list[str]:
    """The words, each as `fold` gives it. A dot does not part them, so that 'D.MMSS' is one."""
    spelt_out = _SECONDS_MARK.sub(" arcsec ", text.casefold().translate(_SPELT_OUT))
    plain = _ACCENT_OR_DOT.sub("", unicodedata.normalize("NFKD", spelt_out))
    return _WORD.findall(plain)


def meanings_of(vocabulary: dict[str, str]) -> str:
    """For a message that lists what may be written."""
    return ", ".join(dict.fromkeys(vocabulary.values()))


def parse_heading(text: str, columns: dict[str, str]) -> Heading:
    """'Sigma [mm]', 'sigma_mm' and 'value (m/gon)' are a column with units."""
    title, *bracketed = re.split(r"[(\[]", text[:LONGEST_HEADING], maxsplit=1)
    name_words = words(title)
    unit_words = words("".join(bracketed))
    while len(name_words) > 1 and name_words[-1] in UNITS and "".join(name_words) not in columns:
        unit_words.insert(0, name_words.pop())
    unknown = (word for word in unit_words if word not in UNITS and word not in _BETWEEN_UNITS)
    return Heading(
        column=columns.get("".join(name_words)),
        units=tuple(UNITS[word] for word in unit_words if word in UNITS),
        unknown_unit=next(unknown, None),
    )
