"""The ways of connecting a lower order. Their mathematics is in connecting.py and merging.py."""

from enum import StrEnum


class Method(StrEnum):
    """What the tie points are to the adjustment. These names are stored, so none changes."""

    INDEPENDENT = "independent"
    """They give only the datum, and strain no observation."""
    JOINT = "joint"
    """They are adjusted with the observations of both orders."""
    RIGOROUS = "rigorous"
    """They are observations with their full covariance, which equals the joint adjustment."""
    WEIGHTED = "weighted"
    """They are observations with their variances alone."""
    MUTUAL = "mutual"
    """They are weighted by their accuracy relative to an origin, which is held."""
    FIXED = "fixed"
    """They are errorless."""

    @property
    def has_origin(self) -> bool:
        return self in (Method.INDEPENDENT, Method.MUTUAL)
