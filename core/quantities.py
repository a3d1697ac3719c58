"""The quantities of the declared documents. A field's type says its unit, and the manual's reference prints it."""

from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True)
class Unit:
    symbol: str


Metres = Annotated[float, Unit("m")]
SquareMetres = Annotated[float, Unit("m²")]
Radians = Annotated[float, Unit("rad")]
Degrees = Annotated[float, Unit("°")]
Gon = Annotated[float, Unit("gon")]
Cc = Annotated[float, Unit("cc")]
Seconds = Annotated[float, Unit("s")]
Bytes = Annotated[float, Unit("bytes")]
Moment = Annotated[str, Unit("ISO 8601 time")]
