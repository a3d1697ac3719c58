"""The index against the register's own listing, which asks the database."""

import shutil
from datetime import datetime

from osnowa.api.serving.browsing import Browser
from osnowa.surveys.coordinates.searching import Search
from tests.support.agency import LEVELLING, REGISTER, SPATIAL, Agency


def listed(browser, **conditions):
    found = browser.search("default", Search(**conditions))
    return found.entries(found.rows)


def steps_of(agency):
    """Each kind of entry, with a point that is renamed until it has its first name again."""
    register = agency.register
    yield agency.establish(agency.town())
    yield agency.establish(agency.survey("site", "T1 T2 T3 S1 a2 Ż3"), REGISTER)
    yield agency.import_marks("K1 K2", mm=5)
    yield register.rename("S1", "A0")
    yield register.retire(["T6"], reason="destroyed")
    yield register.rename("A0", "Z9")
    yield register.rename("Z9", "S1")
    yield agency.project.register("other").publish("town")
    yield agency.establish(agency.survey("levels", "B1 B2 B3", fixed="B1", dimensions=LEVELLING))
    yield register.withdraw("site")


def test_an_index_that_grows_or_is_built_at_once_lists_every_date_as_the_register_does(each_project):
    agency = Agency(each_project, SPATIAL)
    register = agency.register
    growing = Browser(each_project)
    names = set()
    for _ in steps_of(agency):
        assert listed(growing) == register.coordinates()
        names |= agency.in_force().keys()

    area = [4000, 4000, 5200, 6000]
    moments = [datetime.fromisoformat(entry["published_at"]) for entry in register.publications()]
    for browser in (growing, Browser(each_project)):
        for number, moment in enumerate(moments):
            assert listed(browser, as_of=moment) == register.coordinates(as_of=moment)
            assert listed(browser, as_of=moment, area=area) == register.coordinates(as_of=moment, area=area)
            assert listed(browser, as_of=moment, network="site") == register.coordinates(as_of=moment, network="site")
            last_seen = {
                point["id"]: point for later in moments[number:] for point in register.coordinates(as_of=later)
            }
            assert listed(browser, since=moment) == [last_seen[name] for name in sorted(last_seen)]
        for name in names:
            assert browser.history("default", name, None, None)[0] == register.history(name)
    assert [point["id"] for point in listed(growing, as_of=moments[1], name="ż")] == ["Ż3"]


def test_a_restored_back_up_is_not_answered_from_the_old_index(project):
    agency = Agency(project, SPATIAL)
    agency.establish(agency.town())
    project.close()
    shutil.copy("osnowa.db", "back-up")
    browser = Browser(project)
    agency.import_marks("K1")
    assert "K1" in [point["id"] for point in listed(browser)]

    project.close()
    shutil.copy("back-up", "osnowa.db")
    agency.import_marks("K2")  # this entry gets the lost one's id
    assert listed(browser) == agency.register.coordinates()
