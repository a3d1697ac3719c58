"""The English and Polish words that name columns, observation types, roles and units.

Each table maps a word, as `fold` gives it, to its meaning. The words for a type are declared with the type.
"""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache

from osnowa.formats import options
from osnowa.formats.units import ARC_SECOND, CC, DEGREE, GON, KM, MM
from osnowa.geodesy import observations as types


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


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

PLANE = ("x", "y", "north", "east")
GEOGRAPHIC = ("latitude", "longitude")
GEOCENTRIC = ("geocentric_x", "geocentric_y", "geocentric_z")
ELLIPSOIDAL_HEIGHT = "ellipsoidal_height"
PLACES = (*GEOGRAPHIC, *GEOCENTRIC, ELLIPSOIDAL_HEIGHT)

POINT_COLUMNS = _by_word(
    {
        "id": "point name pointid pointname pointno pointnumber pt no number station nr numer nazwa punkt pkt "
        "nrpunktu numerpunktu nrpkt nazwapunktu reper",
        "x": "wspx wspolrzednax",
        "y": "wspy wspolrzednay",
        "north": "n northing polnoc",
        "east": "e easting wschod",
        "z": "h height elevation elev wysokosc rzedna",
        **{column: types.TYPES[types.KINDS[column.replace("_", "-")]].words for column in PLACES},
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
        elif not (observed.ellipsoid_only and observed.family):
            synonyms[observed.name] = observed.words
    return synonyms


ROW_TYPES = _by_word(_synonyms_of_types())
"""What the column 'type' may say."""

TYPED_COLUMNS = {
    observed.name: observed.words for observed in types.TYPES if observed.family is None and not observed.ellipsoid_only
}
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

VERTICAL_ANGLE = "vertical-angle"
"""Counted from the horizon or from the zenith: its values have to tell."""

ELEVATION_ANGLE = "elevation-angle"
"""Counted from the horizon."""

VALUE_COLUMNS = {*TYPED_COLUMNS, VERTICAL_ANGLE, ELEVATION_ANGLE}

# The words of field books. They give way to those above, so a table that has both is read by its plain heading.
EVERYDAY_POINT_COLUMNS = _by_word(
    {
        "id": "ptid ptno pointnr benchmark bm stn nrreperu oznaczenie",
        "north": "northings",
        "east": "eastings",
        "z": "rl reducedlevel level ht orthometricheight orthoheight horth hortho normalheight hnorm wysokoscnormalna "
        "wysokoscortometryczna",
        "latitude": "b fi phi szer szerokosc",
        "longitude": "l la lambda long dl dlugosc",
        **{f"geocentric_{axis}": f"ecef{axis} {axis}geocentryczne {axis}geocentryczna" for axis in "xyz"},
        "sn": "slat sdlat sigmalat sigmalatitude mn sdn sigman stdn sigmanorth sdnorth sigmanorthing sdnorthing",
        "se": "slon sdlon sigmalon sigmalongitude me sde sigmae stde sigmaeast sdeast sigmaeasting sdeasting",
        "sz": "su sdu sdh sigmau sigmaheight sdheight",
    }
)

EVERYDAY_OBSERVATION_COLUMNS = _by_word(
    {
        "station": "stn sta occupied occupiedstation instrumentstation setup stanowiska stanow stko",
        "from": "poczatkowy odpunktu odreperu",
        "to": "tgt sighted sightedto celu celowania koncowy dopunktu doreperu nacel",
        "backsight": "rear poprzedni",
        "foresight": "forward forwardsight next nastepny",
        "set": "sets arc serii pocztu",
        "face": "polozenie polozenielunety pol kolo",
        "from_dh": "heightinstrument instrheight instrumenth wi "
        "instheight instrht instht instrumentht hinst wysinstr wysinstrumentu",
        "to_dh": "heighttarget tgtheight tgtht prismht rod rodht signalheight "
        "targetht prismheight reflectorheight rodheight poleheight rh hp hc hl "
        "wyscelu wyslustra wyssygnalu wysokoscpryzmatu wysokoscreflektora wysokosctyczki",
        "length": "sectionlength dl dlugosclinii",
        "direction": "kierunku horizontal horizontaldirection hzdirection hcr kierunekpoziomy "
        "kolopoziome kolahz kolapoziomego",
        "angle": "horizontalangle hzangle horizangle horangle ha angleright turnedangle includedangle "
        "kata katlewy katylewe katwierzcholkowy katzalamania beta",
        "azimuth": "gridbearing quadrantbearing wcb czwartak",
        "distance": "odleglosci hdist hordist horizdist horizontaldist horizdistance hzdist hzdistance "
        "horizontallength side "
        "odlpozioma odlegloscpoz odleglosczredukowana dlugoscboku dlugoscpozioma",
        "slope-distance": "sdist slopedist slopelength slantdistance odlskosna dlugoscskosna",
        "zenith-angle": "za zen zenithdistance zenithal zenit odleglosczenitalna katzenit",
        VERTICAL_ANGLE: "vertical va vz vangle vertangle elevationangle altitudeangle "
        "katpionowy pionowy kolopionowe kolapionowego katnachylenia katpochylenia",
        "height-difference": "heightdiff deltah elevationdifference elevdiff leveldifference differenceheight "
        "roznicawys przewyzszenia",
    }
)

LEVEL_BOOK_COLUMNS = _by_word(
    {
        "id": "point name pt punkt pkt nazwa reper target cel nrpunktu stanowiskolaty",
        "from": "od",
        "to": "do",
        "back-reading": "bs backsight back wstecz",
        "intermediate-reading": "is ifs int inter intermediate intersight intermediatesight posredni posrednie wbok",
        "fore-reading": "fs foresight fore forward wprzod przod naprzod",
        "length": "len l d km distance dist dlugosc odleglosc odl dlugoscodcinka dlugosccelowej dlugosccelowych",
        "back-length": "bsdistance bsdist bslength backsightdistance backdistance odlegloscwstecz dlugoscwstecz",
        "fore-length": "fsdistance fsdist fslength foresightdistance foredistance odlegloscwprzod dlugoscwprzod",
        "sigma": _SIGMA,
    }
)
EVERYDAY_LEVEL_BOOK_COLUMNS = _by_word({"id": "station stn sta stanowisko nr no number numer"})
STAFF_READINGS = ("back-reading", "intermediate-reading", "fore-reading")

SIGMA_WORDS = {"sigma", "m", "error", *_SIGMA.split()}
"""With the name of a type, as in 'sigma Hz', they head that type's deviations."""

FILLER_WORDS = word_set(
    "no number id name point pt of the measured observed reading readings value circle staff rod coordinate "
    "coordinates coord nr numer nazwa punkt punktu pkt pomierzony pomierzona pomierzone odczyt odczyty wartosc "
    "wspolrzedna wspolrzedne wsp laty lacie na"
)
"""They add nothing to a heading: 'Station no.' is 'Station'."""


class Variant(StrEnum):
    """Which of the columns for one quantity a heading stands over."""

    ONLY = ""
    FACE_I = "I"
    FACE_II = "II"
    FORWARD = "forward"
    BACK = "back"
    MEAN = "mean"


_VARIANT_SYNONYMS: dict[str, str] = {
    Variant.FACE_I: "i 1 fl f1 kl",
    Variant.FACE_II: "ii 2 fr f2 kp",
    Variant.FORWARD: "fwd fore there out outward tam glowny wprzod",
    Variant.BACK: "backward return reverse bwd powrot powrotny powrotne zpowrotem powrotem wstecz",
    Variant.MEAN: "average avg sredni srednia srednie sr",
}
VARIANTS = {word: Variant(meaning) for word, meaning in _by_word(_VARIANT_SYNONYMS).items()}

FACES = {
    **dict.fromkeys(word_set("i 1 fl f1 kl l left lewe d direct"), Variant.FACE_I),
    **dict.fromkeys(word_set("ii 2 fr f2 kp r p right prawe reverse"), Variant.FACE_II),
}
"""What the column 'face' may say, or a heading after the word for a face."""

TEXT_COLUMNS = {
    "face",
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

LENGTH_UNITS = {"m": 1.0, "mm": MM, "cm": 0.01, "km": KM} | options.LENGTH_UNITS
FEET = ("ft", "us-ft")
ANGLE_UNITS = {"gon": GON, "mgon": GON / 1000, "cc": CC, "deg": DEGREE, "arcsec": ARC_SECOND, "rad": 1.0}
SEXAGESIMAL = ("dms", "packed")  # ways of writing degrees, which no factor turns into radians
UNITS = _by_word(
    {
        **dict.fromkeys(("mm", "cm", "km", "mgon", "cc", "rad", "dms"), ""),
        "m": "metre metres meter meters metry",
        "ft": "feet foot ift",
        "us-ft": "ftus sft usf",
        "gon": "g gons grad grads grady",
        "deg": "degree degrees stopnie",
        "arcsec": "sec seconds sekundy",
        "packed": "dmmss ddmmss dddmmss",
    }
)
BETWEEN_UNITS = ("or", "lub")

# Letters and signs that have no plain form in Unicode.
_SPELT_OUT = str.maketrans(
    {"ł": "l", "σ": "sigma", "δ": "d", "∆": "d", "β": "beta", "φ": "phi", "λ": "lambda", "°": " deg "}
)
_SECONDS_MARK = re.compile("''|[\"″”]")
_SURVEY_FOOT = re.compile(r"(?<![a-z])(?:us[ _-]*(?:survey )?|survey )f(?:ee|oo)?t\b|\bf(?:ee|oo)?t[ _(]+us\b")
_ACCENT_OR_DOT = re.compile(r"[\u0300-\u036f.]")
_WORD = re.compile(r"[a-z0-9]+")


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower case, with no accents, spaces or punctuation."""
    return "".join(words(text))


def words(text: str) -> list[str]:
    """The words, each as `fold` gives it. A dot does not part them, so that 'D.MMSS' is one."""
    spelt_out = _SECONDS_MARK.sub(" arcsec ", text.casefold().translate(_SPELT_OUT))
    plain = _ACCENT_OR_DOT.sub("", unicodedata.normalize("NFKD", spelt_out))
    return _WORD.findall(_SURVEY_FOOT.sub("usft", plain))


def meanings_of(vocabulary: dict[str, str]) -> str:
    """For a message that lists what may be written."""
    return ", ".join(dict.fromkeys(vocabulary.values()))
