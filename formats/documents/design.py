"""The document of a planned network."""

from osnowa.formats.documents.results import result_document
from osnowa.formats.documents.values import Document
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.tables import result_tables


def design_document(adjustment: Adjustment) -> Document:
    """A result without all that depends on observed values."""
    document = result_document(result_tables(adjustment), residuals=True, sides=True)
    measured = ("observed", "residual", "adjusted", "standardised", "observed_gon", "residual_cc", "adjusted_gon")
    document["observations"] = [
        {k: v for k, v in entry.items() if k not in measured} for entry in document["observations"]
    ]
    dropped = {"worst_residuals", "orientations", "global_test", "weighted_squares"}
    dropped |= {"iterations", "final_check", "suspect_count"}
    return {key: value for key, value in document.items() if key not in dropped}
