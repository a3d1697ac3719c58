"""A fault in the input, as it is noted before the network and its file names are complete."""

from dataclasses import dataclass

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.geodesy.network.network import Network


@dataclass(frozen=True)
class Fault:
    """`file` is an index into `Network.files`. `text` does not name the place: `finding` puts it in front."""

    file: int
    line: int
    text: str
    code: Code = Code.BAD_INPUT
    points: tuple[str, ...] = ()

    @property
    def position(self) -> tuple[int, int]:
        """Sorts faults as they stand in the files."""
        return self.file, self.line

    def finding(self, network: Network) -> Finding:
        place = network.place(self.file, self.line)
        text = f"{place}: {self.text}" if place else self.text
        return Finding(self.code, text, self.points, network.places_at([self.position]))
