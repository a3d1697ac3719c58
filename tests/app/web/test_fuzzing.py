"""No request gets a 500, and every answer is as the schema says."""

import inspect
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from osnowa import AdjustOptions, ReadOptions
from osnowa.core.options import options_of
from osnowa.web.application import ROUTES
from tests.support.places import EXAMPLES
from tests.support.web import TRILATERATION

pytestmark = pytest.mark.slow

SEED = os.environ.get("OSNOWA_TEST_SEED", "17")
EXAMPLES_OF_EACH = int(os.environ.get("OSNOWA_TEST_EXAMPLES", "25"))
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"

# Drawn names would all be unknown, and no request would get beyond its 404.
KNOWN = """
[parameters]
"path.ref" = "site"
"path.collection" = "default"
"query.register" = "default"
"query.point" = ["103", "3"]
[[operations]]
include-path-regex = "points|items"
parameters = { "path.id" = "103" }
"""


@pytest.fixture
def filled(serve, each_project):
    each_project.adjust(EXAMPLES / "town", read=ReadOptions(crs="EPSG:2178"))
    each_project.adjust(EXAMPLES / "site", AdjustOptions(connect_to="town"))
    for name in ("town", "site"):
        each_project.register().publish(name)
    return serve(each_project, max_waiting_jobs=10**6)


@pytest.mark.parametrize("configuration", ["", KNOWN], ids=["drawn names", "known names"])
def test_schemathesis_finds_no_500(filled, configuration):
    Path("schemathesis.toml").write_text(configuration)
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{filled.url}/openapi.json", "--checks", CHECKS]
    command += ["--header", f"Authorization: Bearer {filled.token('publisher')}", "--phases", "coverage,fuzzing"]
    command += ["--seed", SEED, "--max-examples", str(EXAMPLES_OF_EACH), "--generation-database", "none", "--no-color"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"NO_PROXY": "127.0.0.1"})
    print(done.stdout[-3000:])
    assert done.returncode == 0, done.stdout + done.stderr
    operations = sum(route.tag is not None for route in ROUTES) - 1  # it leaves out the schema's own address
    assert f"Tested: {operations}" in done.stdout


_KNOWN_WORDS = [
    "site",
    "town@1",
    "103",
    "default",
    "register:",
    "csv",
    "gkf",
    "snx",
    "yes",
    "1",
    "2026-01-01",
    "0001-01-01T00:00+23:00",
]
_NUMBERS = st.floats().map(str) | st.integers().map(str) | st.sampled_from(["5789000", "7503000", "90"])
_TEXTS = st.sampled_from(_KNOWN_WORDS) | st.text() | st.lists(_NUMBERS, min_size=1, max_size=4).map(",".join)


def test_no_query_or_form_of_a_page_gets_a_500(filled):
    """The pages are not in the schema."""
    client = filled.client("publisher")
    options = [each.key for declared in (AdjustOptions, ReadOptions) for each in options_of(declared)]
    of_review = ["register", "reason", "seen", "take_over", "only_points", "adopt_ties"]
    fields = {"/hand-in": [*options, "name", "kept"], "/review/{ref:path}": of_review, "/sign-in": ["token", "then"]}

    for route in (route for route in ROUTES if route.tag is None):
        keys = fields.get(route.path) or list(inspect.signature(route.endpoint).parameters)
        _try_drawn_requests(client, route, keys)


def _try_drawn_requests(client, route, keys):
    path = route.path.replace("{ref:path}", "site").format(id=1, name="site.css")

    @settings(max_examples=4 * EXAMPLES_OF_EACH)
    @given(
        st.dictionaries(st.sampled_from(keys), _TEXTS, max_size=3), st.sampled_from(["check", "hand-in", "withdraw"])
    )
    def try_one(values, action):
        if route.method == "GET":
            response = client.get(path, params=values)
        else:
            response = client.post(path, data={**values, "action": action}, files=[("files", *TRILATERATION.items())])
        assert response.status_code < 500, (route.method, path)

    try_one()


def test_no_option_of_an_upload_gets_a_500(filled):
    client = filled.client("publisher")
    keys = client.document("/openapi.json")["paths"]["/api/jobs"]["post"]["requestBody"]["content"][
        "multipart/form-data"
    ]["schema"]["properties"]["options"]["properties"]
    any_text = _TEXTS | st.text(st.characters(), max_size=5) | st.sampled_from(["\ud800", "a\0b", ""])
    values = any_text | st.floats() | st.integers() | st.just(10**400) | st.booleans() | st.lists(any_text, max_size=2)

    @settings(max_examples=16 * EXAMPLES_OF_EACH)
    @given(st.dictionaries(st.sampled_from(list(keys)), values, min_size=1, max_size=2))
    def try_one(options):
        response = client.hand_in(TRILATERATION, **options)
        assert response.status_code < 500

    try_one()
