import osnowa
from osnowa.core.codes import Code
from osnowa.core.findings import Finding, Place
from tests.support.places import EXAMPLES


def test_a_result_has_findings_beside_its_warnings():
    finding = Finding(Code.SIMILAR_NAMES, "P and p differ only in case.", ("P", "p"), (Place("points.csv", 3),))
    network = osnowa.read_network(EXAMPLES / "trilateration.gkf").with_findings([finding])
    result = osnowa.adjust(network)
    assert result.findings == [finding]
    assert result.warnings == [finding.text]
