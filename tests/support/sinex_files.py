"""SINEX files as an agency would write them, from a simulated solution. It shares no code with the product."""

from dataclasses import dataclass

import numpy as np

from tests.support.earth import EarthSurvey, Mark

KINDS = ("STAX", "STAY", "STAZ", "VELX", "VELY", "VELZ")
EPOCH = "15:001:00000"


def correlated(sigmas, seed=0):
    """A full covariance matrix with these deviations, and correlations of up to about 0.8."""
    random = np.random.default_rng(seed)
    common = random.normal(size=(len(sigmas), 3))
    matrix = common @ common.T + np.eye(len(sigmas))
    scale = sigmas / np.sqrt(matrix.diagonal())
    return matrix * np.outer(scale, scale)


def fortran(value, letter="E"):
    """As in -.405205265910111E+07."""
    digits, exponent = f"{abs(value):.14E}".replace(".", "").split("E")
    return f"{'-' if value < 0 else '0'}.{digits}{letter}{int(exponent) + bool(value):+03}"


@dataclass
class Solution:
    parameters: list  # each is [type, code, point, solution, epoch]
    values: np.ndarray
    covariance: np.ndarray

    @classmethod
    def of(cls, positions, sites=None, *, velocities=False, pole=False, seed=0):
        """Each site is a code, or (code, point, solution). With `pole`, an XPO comes first."""
        sites = sites or [f"P{number}" for number in range(len(positions))]
        random = np.random.default_rng(seed)
        rows = [(["XPO", "----", "--", "1", EPOCH], 0.1, 0.02)] if pole else []
        for site, position in zip(sites, positions, strict=True):
            site = (site, "A", "1") if isinstance(site, str) else site
            values = [*position, *random.normal(0, 0.02, 3 * velocities)]
            for kind, value in zip(KINDS, values, strict=False):
                rows.append(([kind, *site, EPOCH], value, random.uniform(2, 6) * (1e-3 if kind < "V" else 1e-4)))
        parameters, values, sigmas = zip(*rows, strict=True)
        return cls(list(parameters), np.array(values), correlated(np.array(sigmas), seed))

    @classmethod
    def in_poland(cls, sites=("BOGO", "JOZE", "0071"), **options):
        return cls.of(EarthSurvey.at("poland", count=len(sites), spacing=80_000).true, sites, **options)

    def after(self, years=0.0):
        """The positions (n, 3) and their covariance."""
        kinds = np.array([kind for kind, *_ in self.parameters])
        rows = np.eye(len(kinds))[np.char.startswith(kinds, "STA")]
        if years:
            rows += years * np.eye(len(kinds))[np.char.startswith(kinds, "VEL")]
        return (rows @ self.values).reshape(-1, 3), rows @ self.covariance @ rows.T

    def text(self, form="L COVA", spans=(), letter="E"):
        """With no `form`, it has no matrix. Each span is (code, point, solution, start, end)."""
        lines = [f"%=SNX 2.02 AGY 26:152:00000 AGY 10:001:00000 19:365:86370 P {len(self.values):05} 2 S"]
        lines += ["+FILE/COMMENT", " - made for a test", "-FILE/COMMENT", "+SITE/ID"]
        for code in dict.fromkeys(code for kind, code, *_ in self.parameters if kind == "STAX"):
            lines.append(f" {code:4}  A 50137M001 P Warszawa, Poland        21 02 07.8  52 28 12.4   149.3")
        lines += ["-SITE/ID", "+SOLUTION/EPOCHS"]
        lines += [
            f" {code:4} {point:>2} {number:>4} C {start} {end} {start}" for code, point, number, start, end in spans
        ]
        lines += ["-SOLUTION/EPOCHS", "+SOLUTION/ESTIMATE", "*INDEX TYPE__ CODE PT SOLN _REF_EPOCH__ UNIT S"]
        sigmas = np.sqrt(self.covariance.diagonal())
        for row, (kind, code, point, number, epoch) in enumerate(self.parameters):
            unit = {"STA": "m", "VEL": "m/y"}.get(kind[:3], "mas")
            value = fortran(self.values[row], letter)
            lines.append(
                f" {row + 1:5} {kind:6} {code:4} {point:>2} {number:>4} {epoch} {unit:4} 1 {value} {sigmas[row]:11.5E}"
            )
        lines += ["-SOLUTION/ESTIMATE", "+SOLUTION/MATRIX_APRIORI L COVA", "     1     1 0.1E+01"]
        lines += ["-SOLUTION/MATRIX_APRIORI L COVA", *(self._matrix(form, letter) if form else ()), "%ENDSNX"]
        return "\n".join(lines) + "\n"

    def _matrix(self, form, letter):
        matrix = self.covariance
        sigmas = np.sqrt(matrix.diagonal())
        if form.endswith("CORR"):
            matrix = matrix / np.outer(sigmas, sigmas) + np.diag(sigmas - 1)
        elif form.endswith("INFO"):
            matrix = np.linalg.inv(matrix)
        yield f"+SOLUTION/MATRIX_ESTIMATE {form}"
        for row in range(len(matrix)):
            start, end = (0, row + 1) if form[0] == "L" else (row, len(matrix))
            for column in range(start, end, 3):
                values = matrix[row, column : min(column + 3, end)]
                if values.any():
                    yield f" {row + 1:5} {column + 1:5} {' '.join(fortran(value, letter) for value in values)}"
        yield f"-SOLUTION/MATRIX_ESTIMATE {form}"


def local_sigmas(positions, covariance):
    """(n, 3): north, east and up."""
    blocks = [covariance[row : row + 3, row : row + 3] for row in range(0, len(covariance), 3)]
    horizons = [Mark(position).horizon for position in positions]
    return np.sqrt([(horizon @ block @ horizon.T).diagonal() for horizon, block in zip(horizons, blocks, strict=True)])


def observed(network):
    """A network's observed positions (n, 3), and their full covariance."""
    matrix = np.diag(network.observations.sigma**2)
    stated = network.covariances
    matrix[stated.first, stated.second] = matrix[stated.second, stated.first] = stated.value
    return network.observations.value.reshape(-1, 3), matrix
