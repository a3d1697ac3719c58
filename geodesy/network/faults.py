"""A fault in the input, as it is noted before the network and its file names are complete."""

from dataclasses import dataclass, field

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.geodesy.network.network import Network


@dataclass(frozen=True)
class Fault:
    """`file` is an index into `Network.files`. `text` does not name the place: `finding` puts it in front.

    Faults that read alike are equal, so that none is printed twice.
    """

    file: int
    line: int
    text: str
    code: Code = field(default=Code.BAD_INPUT, compare=False)
    points: tuple[str, ...] = field(default=(), compare=False)

    @property
    def position(self) -> tuple[int, int]:
        """Sorts faults as they stand in the files."""
        return self.file, self.line

    def finding(self, network: Network) -> Finding:
        place = network.place(self.file, self.line)
        text = f"{place}: {self.text}" if place else self.text
        return Finding(self.code, text, self.points, network.places_at([self.position]))
