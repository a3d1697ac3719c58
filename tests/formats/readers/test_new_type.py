import subprocess
import sys

# The readers build their vocabularies when they are imported, so the type is added in a fresh process, before that.
PROGRAM = """
from dataclasses import replace
from pathlib import Path

from osnowa.geodesy import observations as types

# It takes the place of the slope distance, whose other traits it keeps.
taped = replace(types.TYPES[types.SLOPE_DISTANCE], name="taped-length", words="tape tasma", gama_tag="tape")
types.TYPES = tuple(taped if kind == types.SLOPE_DISTANCE else each for kind, each in enumerate(types.TYPES))
types.KINDS = {each.name: kind for kind, each in enumerate(types.TYPES)}

from osnowa import ReadOptions, read_network

Path("points.csv").write_text("id,x,y,z\\nA,0,0,0\\nB,30,40,0")
Path("site.gkf").write_text(
    '<gama-local><network><points-observations distance-stdev="4"><point id="A"/><point id="B"/>'
    '<obs from="A"><tape to="B" val="50" from_dh="1.5"/></obs></points-observations></network></gama-local>'
)
networks = [read_network("site.gkf")]
for table in ("type,from,to,value,hi\\nTasma,A,B,50,1.5", "from,to,taped length,hi\\nA,B,50,1.5"):
    Path("observations.csv").write_text(table)
    networks.append(read_network(".", ReadOptions(distance_sigma_mm=4)))
for network in networks:
    rows = network.observations
    print(types.TYPES[rows.kind[0]].name, rows.value[0], rows.sigma[0], rows.station_height[0])
"""


def test_a_type_is_read_by_its_traits_alone(tmp_path):
    finished = subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True, text=True)
    assert finished.stdout.splitlines() == ["taped-length 50.0 0.004 1.5"] * 3, finished.stderr
