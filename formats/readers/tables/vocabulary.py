"""The English and Polish words that name columns, observation types, roles and units."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from osnowa.formats.units import ARC_SECOND, CC, DEGREE, GON, MM


def _by_word(groups: dict[str, str]) -> dict[str, str]:
    return {
        word: meaning
        for meaning, words in groups.items()
        for word in [meaning.replace("_", "").replace("-", ""), *words.split()]
    }


_SIGMA = (
    "s sd std stdev stddev deviation standarddeviation accuracy "
    "blad bladsredni m0 odchylenie odchyleniestandardowe dokladnosc"
)
_AXIS_SIGMAS = {"sx": "mx sigmax sdx bladx", "sy": "my sigmay sdy blady", "sz": "mz mh sh sigmaz sigmah sdz bladh"}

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

TYPES = _by_word(
    {
        "direction": "dir hz directions kierunek kier kierunki",
        "angle": "angles kat katy katpoziomy",
        "azimuth": "az bearing azymut",
        "distance": "dist hd horizontaldistance distances odleglosc odl odlegloscpozioma dlugosc bok",
        "slope-distance": "sdistance slope odlegloscskosna skosna odlegloscprzestrzenna",
        "zenith-angle": "zangle zenith katzenitalny zenitalny",
        "height-difference": "dh levelling leveling przewyzszenie roznicawysokosci niwelacja",
        "vector": "vec baseline gnss wektor",
        "x": "",
        "y": "",
        "z": "",
    }
)

# A column named after a type holds values of that type, as in a field book.
OBSERVATION_COLUMNS = {word: kind for word, kind in TYPES.items() if kind not in ("vector", "x", "y", "z")} | _by_word(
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

ROLES = _by_word(
    {
        "fixed": "fix known control held staly stale stala znany nawiazanie nawiazania dany",
        "new": "adj adjust adjusted unknown nowy nowe nowa wyznaczany wyrownywany szukany",
        "datum": "free constrained swobodny odniesienia",
        "weighted": "tie observed wazony",
    }
)

LENGTH_UNITS = {"m": 1.0, "mm": MM, "cm": 0.01, "km": 1000.0}
ANGLE_UNITS = {"gon": GON, "mgon": GON / 1000, "cc": CC, "deg": DEGREE, "arcsec": ARC_SECOND, "rad": 1.0}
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


class Heading(NamedTuple):
    column: str | None  # None for a column that means nothing here
    units: tuple[str, ...]
    strange_unit: str | None = None


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower case, with no accents, spaces or punctuation."""
    return "".join(words(text))


def words(text: str) -> list[str]:
    text = text.casefold().replace("ł", "l").replace("σ", "sigma").replace("δ", "d").replace("°", " deg ")
    text = re.sub("''|[\"″”]", " arcsec ", text)
    return re.findall(r"[a-z0-9]+", re.sub(r"[\u0300-\u036f.]", "", unicodedata.normalize("NFKD", text)))


def parse_heading(text: str, columns: dict[str, str]) -> Heading:
    """'Sigma [mm]', 'sigma_mm' and 'value (m/gon)' are a column with units."""
    name, *bracketed = re.split(r"[(\[]", text[:200], maxsplit=1)
    parts, stated = words(name), words("".join(bracketed))
    while len(parts) > 1 and parts[-1] in UNITS and "".join(parts) not in columns:
        stated.insert(0, parts.pop())
    strange = next((word for word in stated if word not in UNITS and word not in ("or", "lub")), None)
    return Heading(columns.get("".join(parts)), tuple(UNITS[word] for word in stated if word in UNITS), strange)
