"""Who may do what."""

import re
import sqlite3
from contextlib import closing

import pytest

from osnowa.api.serving import tokens
from osnowa.core.users import User, UserRole
from osnowa.web import sessions
from osnowa.web.routing import GuardedRoute
from tests.support.agency import PLANE, Country
from tests.support.places import EXAMPLES
from tests.support.web import SITE_FILES, TRILATERATION

ROLES = [None, "reader", "surveyor", "publisher"]

# Written out, so that a route that is added or opened wider must be decided here too.
EXPECTED = {
    "anyone": """
        GET /sign-in, POST /sign-in, GET /sign-in/once, GET /static/{name}, GET /openapi.json, GET /health
    """,
    "published": """
        GET /, GET /point, GET /download, GET /api/registers, GET /api/coordinates, GET /api/coordinates/covariance,
        GET /api/points/{id}/history, GET /api/publications, GET /ogc, GET /ogc/conformance, GET /ogc/collections,
        GET /ogc/collections/{collection}, GET /ogc/collections/{collection}/schema,
        GET /ogc/collections/{collection}/items, GET /ogc/collections/{collection}/items/{id}
    """,
    "reader": """
        GET /results/{ref}, GET /export, GET /review, GET /review/{ref}, GET /queue, GET /jobs/{id}, POST /sign-out,
        GET /api/points/{id}/lineage, GET /api/networks, GET /api/stale, GET /api/results, GET /api/results/{ref},
        GET /api/results/{ref}/covariance, GET /api/results/{ref}/lineage, GET /api/results/{ref}/export,
        GET /api/results/{ref}/preview, GET /api/jobs, GET /api/jobs/{id}, GET /api/workers, GET /metrics
    """,
    "surveyor": """
        GET /hand-in, POST /hand-in, POST /jobs/{id}/cancel, POST /jobs/{id}/retry,
        POST /api/jobs, POST /api/jobs/{id}/cancel, POST /api/jobs/{id}/retry
    """,
    "publisher": "POST /review/{ref}, POST /api/publications, POST /api/withdrawals",
}
ACCESS = {route.strip(): access for access, routes in EXPECTED.items() for route in routes.split(",")}


def declared_access(app):
    """Fails for a route that declares none."""
    undeclared = [route.path for route in app.routes if not isinstance(route, GuardedRoute)]
    assert not undeclared, f"these routes declare no role: {undeclared}"
    return {f"{route.declared.method} {route.path_format}": route.declared.access for route in app.routes}


def expected_refusal(access, role, public_read):
    if access == "anyone" or (access == "published" and public_read):
        return None
    if role is None:
        return 401
    return 403 if access in ROLES and ROLES.index(role) < ROLES.index(access) else None


@pytest.mark.parametrize("public_read", [False, True])
def test_every_route_with_every_role_and_with_none(serve, town, public_read):
    served = serve(town, public_read=public_read)
    assert declared_access(served.app) == ACCESS
    found, expected = {}, {}
    for role in ROLES:
        client = served.client(role)
        for route, access in ACCESS.items():
            method, path = route.split()
            response = client.request(method, path.format(name="site.css", id=999, ref="kept", collection="default"))
            is_refused = response.status_code in (401, 403) and not path.startswith("/sign-in")
            assert response.status_code < 500
            found[route, role] = response.status_code if is_refused else None
            expected[route, role] = expected_refusal(access, role, public_read)
    assert found == expected


def test_a_route_that_declares_no_role_is_found_out(served):
    served.app.add_api_route("/forgotten", lambda: "open to all")
    with pytest.raises(AssertionError, match=r"declare no role.*/forgotten"):
        declared_access(served.app)


def test_the_public_learns_nothing_of_what_is_not_published(serve, town):
    served = serve(town, public_read=True)
    public = served.client()
    sheet = public.get("/point?id=103").text
    assert "town@1" in sheet and "the first order" in sheet
    assert "points.csv" not in sheet and "points.csv" in served.client("reader").get("/point?id=103").text
    stored, unknown = (public.get("/api/coordinates", params={"network": name}) for name in ("kept", "none"))
    assert stored.status_code == 404 and stored.text.replace("kept", "none") == unknown.text
    assert public.get("/api/coordinates/covariance?point=3").status_code == 404


def test_a_token_is_printed_alone_and_stored_only_as_a_hash(cli, served):
    token = cli("token", "add", "Żagań office", "--role", "surveyor").out
    assert re.fullmatch(r"osn_[\w-]{43}\n", token)
    with closing(sqlite3.connect("osnowa.db")) as connection:
        assert token.strip()[4:] not in "".join(connection.iterdump())
    listed = cli("token", "list", "--json")
    assert [(row["name"], row["role"], row["revoked_at"]) for row in listed.json] == [
        ("Żagań office", "surveyor", None)
    ]
    assert served.client().get("/api/jobs", headers={"Authorization": f"bearer {token.strip()}"}).status_code == 200
    assert "has a token already" in cli("token", "add", "Żagań office", "--role", "reader", status=2).err
    for name in ("", " x", "(public)", "a\nb"):
        assert "cannot name a token" in cli("token", "add", name, "--role", "reader", status=2).err
    assert "has no token" in cli("token", "revoke", "nobody", status=2).err


def test_a_revoked_token_ends_at_once_in_programs_and_browsers(cli, serve, each_project):
    served = serve(each_project, public_read=True)
    program, browser = served.client("reader"), served.signed_in("reader")
    assert [client.get("/api/jobs").status_code for client in (program, browser)] == [200, 200]
    cli("token", "revoke", "reader")
    cli("token", "add", "reader", "--role", "publisher")
    assert [client.get("/api/jobs").status_code for client in (program, browser)] == [401, 401]
    assert program.get("/api/registers").status_code == 401  # it is told, and not taken for the public
    assert served.client().post("/sign-in", data={"token": served.token("reader")}).status_code == 401


@pytest.mark.parametrize(("url", "secure"), [(None, False), ("https://Control.example.org:443/", True)])
def test_the_cookie_is_not_the_token_and_no_script_can_read_it(serve, town, url, secure):
    served = serve(town, url=url)
    cookie = served.client().post("/sign-in", data={"token": served.token("reader")}).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and served.token("reader") not in cookie
    assert ("Secure" in cookie, cookie.startswith("__Host-")) == (secure, secure)


def test_signing_out_ends_the_session_on_the_server_and_so_does_idling(served, monkeypatch):
    leaving, idle = served.signed_in("reader"), served.signed_in("reader")
    cookies = dict(leaving.cookies)
    leaving.form("/sign-out")
    leaving.cookies = cookies
    assert [client.get("/queue").status_code for client in (leaving, idle)] == [401, 200]
    monkeypatch.setattr(sessions, "IDLE_LIFE", 0)
    assert idle.get("/queue").status_code == 401


@pytest.mark.parametrize(
    "then", ["//elsewhere.example", "/\\elsewhere.example", "https://elsewhere.example", "/\t/x", ""]
)
def test_signing_in_leads_only_to_this_site(served, then):
    def leads_to(address):
        return (
            served.client()
            .post("/sign-in", data={"token": served.token("reader"), "then": address})
            .headers["location"]
        )

    assert (leads_to(then), leads_to("/point?id=103")) == ("/", "/point?id=103")


def test_a_link_that_was_never_used_ends_with_the_first_token(served):
    code = served.site.sessions.offer_link(User("me", UserRole.PUBLISHER))
    served.token("reader")
    assert served.client().get("/sign-in/once", params={"code": code}).status_code == 401


def test_only_its_own_host_names_are_answered(serve, town):
    client = serve(town, url="https://control.example.org").client("reader")
    own = ["localhost:8000", "127.0.0.1", "[::1]:80", "Control.example.org"]
    foreign = ["elsewhere.example", "localhost.elsewhere.example", "127.0.0.1@elsewhere.example", "[1.2.3.4]", ""]
    statuses = [client.get("/api/jobs", headers={"Host": host}).status_code for host in own + foreign]
    assert statuses == [200] * len(own) + [400] * len(foreign)
    links = client.get("/ogc", headers={"X-Forwarded-Host": "elsewhere.example"}).json()["links"]
    assert all(link["href"].startswith("https://control.example.org/") for link in links)


def test_no_other_site_can_change_anything(served):
    browser = served.signed_in("publisher")
    publishing = {"action": "publish", "reason": "forged", "seen": "1"}
    others_key = re.search(r'form_key" value="([^"]+)', served.signed_in("reader").get("/queue").text)[1]
    assert browser.post("/review/kept", data=publishing).status_code == 403
    assert browser.post("/review/kept", data=publishing | {"form_key": others_key}).status_code == 403
    assert browser.post("/api/publications", json={"result": "kept"}).status_code == 401  # a cookie is no token
    for client in (browser, served.client("publisher")):
        for header in (
            "Origin: http://elsewhere.example",
            "Origin: null",
            "Origin: http://127.0.0.1:1",
            "Sec-Fetch-Site: same-site",
        ):
            name, value = header.split(": ")
            client.headers[name] = value
            refused = (
                browser.form("/review/kept", **publishing)
                if client is browser
                else client.post("/api/publications", json={"result": "kept"})
            )
            assert refused.status_code == 403 and "another site" in refused.text
            assert client.post("/sign-in", data={"token": served.token("reader")}).status_code == 403
            del client.headers[name]
    assert len(served.project.register().publications()) == 1
    browser.headers["Origin"] = served.url
    assert browser.form("/review/kept", **publishing).status_code == 200


def test_behind_tls_a_page_of_the_same_host_without_it_is_another_site(serve, town):
    client = serve(town, url="https://control.example.org").client("publisher")

    def status(origin):
        headers = {"Host": "control.example.org", "Origin": origin}
        return client.post("/api/publications", json={"result": "kept"}, headers=headers).status_code

    assert [status("http://control.example.org"), status("https://control.example.org")] == [403, 200]


def test_a_surveyor_revises_cancels_and_retries_only_their_own(serve, each_project):
    each_project.import_network(EXAMPLES / "trilateration.gkf", name="agency's")
    served = serve(each_project)
    north, south, publisher = (
        served.client("surveyor", "north"),
        served.client("surveyor", "south"),
        served.client("publisher"),
    )
    (job,) = north.hand_in(TRILATERATION, name="bridge").json()["jobs"]

    assert "is north's" in south.hand_in(TRILATERATION, name="bridge").json()["problems"][0]
    assert south.hand_in(TRILATERATION, name="agency's").status_code == 403
    assert [client.post(f"/api/jobs/{job}/cancel").status_code for client in (south, north)] == [403, 200]
    assert [client.post(f"/api/jobs/{job}/retry").status_code for client in (south, north)] == [403, 200]
    assert publisher.post(f"/api/jobs/{job}/cancel").status_code == 200
    assert publisher.hand_in(TRILATERATION, name="bridge").status_code == 202

    tokens.revoke_token(each_project, "north")
    north.headers["Authorization"] = f"Bearer {tokens.add_token(each_project, 'north', UserRole.SURVEYOR)}"
    assert north.hand_in(TRILATERATION, name="bridge").status_code == 202
    assert [job["author"] for job in each_project.queue.jobs()] == ["north", "publisher", "north"]


def test_a_surveyor_neither_feeds_back_into_another_s_network_nor_jumps_the_queue(served):
    surveyor = served.client("surveyor")
    assert surveyor.hand_in(SITE_FILES, name="site", connect_to="town", feed_back=True).status_code == 403
    assert surveyor.hand_in(TRILATERATION, priority=5).status_code == 403
    assert [job["network"] for job in served.project.queue.jobs()] == ["town", "kept"]
    handed_in = served.client("publisher").hand_in(
        SITE_FILES, name="kept", connect_to="town", feed_back=True, priority=5
    )
    assert [job["result"] for job in served.project.queue.wait(handed_in.json()["jobs"])] == ["kept@2", "town@2"]


def test_the_author_is_the_token_s_name_and_cannot_be_given(served):
    client = served.client("publisher", "head-office")
    assert client.post("/api/publications", json={"result": "kept", "author": "somebody else"}).status_code == 422
    client.post("/api/publications", json={"result": "kept", "reason": "checked"})
    client.post("/api/withdrawals", json={"result": "kept", "reason": "too soon"})
    entries = served.project.register().publications()[1:]
    assert [(entry["author"], entry["reason"]) for entry in entries] == [
        ("head-office", "checked"),
        ("head-office", "too soon"),
    ]


def test_of_several_parents_any_may_be_the_one_that_is_fed_back_into(serve, project):
    country = Country(PLANE)
    served = serve(project)
    north, south = served.client("surveyor", "north"), served.client("surveyor", "south")

    def hand_in(client, survey, **options):
        return client.hand_in(
            {f"{survey.name}/{path.name}": path.read_bytes() for path in survey.write().iterdir()}, **options
        )

    hand_in(north, country.town())
    hand_in(south, country.survey("district", "T3 T4 T5 D1 D2"), connect_to="town")
    site = country.survey("site", "T6 D1 D2 S1")
    assert "could revise district" in hand_in(north, site, connect_to=["town", "district"], feed_back=True).text
    assert hand_in(served.client("publisher"), site, connect_to=["town", "district"], feed_back=True).status_code == 202
    *_, feeding_back = project.queue.wait()
    assert (feeding_back["network"], feeding_back["result"]) == ("district", "district@2")
    assert project.queue.jobs(network="district")[-1] == feeding_back
