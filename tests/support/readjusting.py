"""A small register to readjust."""

import sqlalchemy as sa

from osnowa import JobOptions
from osnowa.jobs.submitting.readjusting import queue_readjustment
from osnowa.models.tables.jobs import interim_arrays, interim_chunks

PUBLISHING = {"author": "tester", "reason": None, "accept_failed_test": False, "accept_far_points": False}


def establish_town_and_districts(agency, districts=2):
    """Returns the surveys. Each district hangs on three marks of the town, and shares two with the next."""
    marks = [f"T{number}" for number in range(1, districts + 5)]
    surveys = [agency.establish(agency.town(" ".join(marks), mm=10))]
    for number in range(districts):
        ties = " ".join(marks[number + 2 : number + 5])
        surveys.append(agency.establish(agency.survey(f"district{number}", f"A{number} B{number} {ties}"), "town"))
    return surveys


def queue_with_tree(project):
    """A readjustment to be published, whose junction system is split as far as it can be."""
    return queue_readjustment(project._database, "default", PUBLISHING, JobOptions(), largest_top=0)


def interim_rows(project):
    with project._database.reading() as connection:
        counts = (sa.select(sa.func.count()).select_from(table) for table in (interim_arrays, interim_chunks))
        return sum(map(connection.scalar, counts))
