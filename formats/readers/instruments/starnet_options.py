"""STAR*NET's inline options. Their defaults live in a project file, so what a data file leaves unsaid is inferred."""

from collections.abc import Sequence

from osnowa.formats.readers.instruments.book import FieldBook, Remark, UnreadableError
from osnowa.formats.readers.instruments.record_fields import FEET, METRES, US_FEET
from osnowa.formats.readers.instruments.starnet_values import BEARING, DMS, Settings, is_mark
from osnowa.formats.readers.messages import shortened

_LENGTH_UNITS = {"METERS": METRES, "METRES": METRES, "FEETUS": US_FEET, "FEETINT": FEET}
_IS_GON = {"DMS": False, "GONS": True}
_IS_EAST_FIRST = {"NE": False, "EN": True}
_IS_AT_FIRST = {"ATFROMTO": True, "FROMATTO": False}
_IS_ON = {"ON": True, "OFF": False}
_OPTIONS = (".2D", ".3D", ".UNITS", ".ORDER", ".DELTA", ".DATA")
_SHORTEST_OPTION = 3  # characters with the dot; options may be abbreviated

_WITH_ANGLE = frozenset({"A", "B", "M", "T", "DN", "DM"})
_WITH_DISTANCE = frozenset({"D", "DV", "M", "T", "DM"})
_WITH_THREE_VALUES = frozenset({"M", "T", "DM"})


class Options:
    """Keeps the settings, and warns once of each that a line needs and the file has not stated."""

    def __init__(self, records: Sequence[list[str]], book: FieldBook) -> None:
        in_gon = _shows_gon(records)
        self.settings = Settings(is_3d=_shows_3d(records, in_gon), in_gon=in_gon)
        self._book = book
        self._settled: set[str] = set()
        self._assumed: list[str] = []
        self._first_assumed_at = 0

    def read(self, line: int, words: list[str]) -> None:
        written = words[0].upper()
        option = next((name for name in _OPTIONS if len(written) >= _SHORTEST_OPTION and name.startswith(written)), "")
        if not option:
            name = shortened(words[0])
            self._book.leave_unused(line, f"the option {name} is not read")
            self._book.warnings.append(Remark(line, f"the option {name} is not applied; check what depends on it"))
            return
        if option in (".2D", ".3D"):
            self.settings.is_3d = option == ".3D"
            self._settled.add("dimension")
        elif option == ".DELTA" and len(words) == 1:
            self.settings.has_delta = True
        elif option == ".DATA" and len(words) == 1:
            self.settings.takes_data = True
        for word in words[1:]:
            self._set(line, option, word)
        self._book.understood.append(f"from line {line} on, {' '.join([option, *words[1:]])}")

    def _set(self, line: int, option: str, word: str) -> None:
        settings = self.settings
        value = word.upper()
        if option == ".UNITS" and value in _LENGTH_UNITS:
            settings.lengths = _LENGTH_UNITS[value]
            self._settled.add("lengths")
        elif option == ".UNITS" and value in _IS_GON:
            settings.in_gon = _IS_GON[value]
            self._settled.add("angles")
        elif option == ".ORDER" and value in _IS_EAST_FIRST:
            settings.east_first = _IS_EAST_FIRST[value]
            self._settled.add("axes")
        elif option == ".ORDER" and value in _IS_AT_FIRST:
            settings.at_comes_first = _IS_AT_FIRST[value]
            self._settled.add("stations")
        elif option == ".DELTA" and value in _IS_ON:
            settings.has_delta = _IS_ON[value]
        elif option == ".DATA" and value in _IS_ON:
            settings.takes_data = _IS_ON[value]
        else:
            known = ".UNITS Meters|FeetUS|FeetInt DMS|GONS, .ORDER NE|EN AtFromTo|FromAtTo, and otherwise ON|OFF"
            raise UnreadableError(line, f"{option} does not take '{shortened(word)}'; the choices are {known}")

    def note_needs(self, line: int, code: str) -> None:
        """Of a line with this code."""
        self._assume(line, "lengths", ".UNITS Meters")
        if code == "C":
            self._assume(line, "axes", ".ORDER NE")
        if code in ("A", "M"):
            self._assume(line, "stations", ".ORDER AtFromTo")
        if code in _WITH_ANGLE and self.settings.in_gon:
            self._assume(line, "angles", ".UNITS GONS")
        if code in _WITH_DISTANCE:
            self._assume(line, "dimension", ".3D" if self.settings.is_3d else ".2D")

    def _assume(self, line: int, subject: str, option: str) -> None:
        if subject not in self._settled:
            self._settled.add(subject)
            self._assumed.append(option)
            self._first_assumed_at = self._first_assumed_at or line

    def warn_of_assumptions(self) -> None:
        if self._assumed:
            text = f"the project's options are not in this file, so it is read with {', '.join(self._assumed)}"
            self._book.warnings.append(Remark(self._first_assumed_at, f"{text}; put the right ones at its top"))


def _shows_gon(records: Sequence[list[str]]) -> bool:
    """Degrees always have dashes, unless an option packs them."""
    angles = [words[2] for words in records if len(words) > 2 and words[0].upper() in _WITH_ANGLE]
    if not angles or any(words[0].upper().startswith(".PACK") for words in records):
        return False
    return not any(DMS.fullmatch(word[1:-1] if BEARING.fullmatch(word) else word) for word in angles)


def _shows_3d(records: Sequence[list[str]], in_gon: bool) -> bool:
    has_plain_verticals = in_gon or any(words[0].upper().startswith(".DEL") for words in records)
    return any(_has_vertical(words, has_plain_verticals) for words in records)


def _has_vertical(words: list[str], may_be_plain: bool) -> bool:
    code = words[0].upper()
    if code in ("V", "DV") or (code in _WITH_DISTANCE and "/" in words[-1]):
        return True
    after_distance = words[4:]
    if code not in _WITH_THREE_VALUES or not after_distance or is_mark(after_distance[0]):
        return False
    # In a plane, a deviation for each of two values may follow. In space, a third value does, with none or three.
    return DMS.fullmatch(after_distance[0]) is not None or (may_be_plain and len(after_distance) in (1, 4))
