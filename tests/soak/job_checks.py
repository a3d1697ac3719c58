"""Exactly one whole result for each job, and no row without an owner. Each function yields its violations."""

from osnowa.models.tables.base import metadata

# The long tables have no foreign keys, so nothing but their transaction ties their rows to an owner.
OWNERS = {
    "result_id": "results",
    "revision_id": "revisions",
    "register_id": "registers",
    "publication_id": "publications",
    "position_source_id": "publications",
    "height_source_id": "publications",
}

# Each query selects what must not exist.
_FORBIDDEN = {
    "a job did not succeed": "SELECT id, kind, state, error FROM jobs WHERE state <> 'succeeded'",
    "a job has not exactly one result": """
        SELECT id, kind, stored FROM (
            SELECT id, kind, (SELECT count(*) FROM results WHERE job_id = jobs.id)
                + (SELECT count(*) FROM analyses WHERE job_id = jobs.id) AS stored
            FROM jobs WHERE state = 'succeeded'
        ) AS counted WHERE stored <> 1
    """,
    "a job has a result without having succeeded": """
        SELECT id, state FROM jobs
        WHERE state <> 'succeeded' AND id IN (SELECT job_id FROM results UNION SELECT job_id FROM analyses)
    """,
    "a job was not finished by its last attempt alone": """
        SELECT id, array_agg(outcome ORDER BY number) FROM jobs LEFT JOIN attempts ON job_id = id
        WHERE state = 'succeeded' GROUP BY id
        HAVING array_agg(number) FILTER (WHERE outcome = 'succeeded') IS DISTINCT FROM ARRAY[jobs.attempts]
    """,
    "a job's attempts are not all recorded": """
        SELECT id FROM jobs LEFT JOIN attempts ON job_id = id GROUP BY id HAVING count(number) <> jobs.attempts
    """,
    "an attempt was left open": "SELECT job_id, number FROM attempts WHERE finished_at IS NULL",
    "a job began before its parent had ended": """
        SELECT job_id, prerequisite_id FROM prerequisites JOIN attempts USING (job_id)
        JOIN jobs AS parent ON parent.id = prerequisite_id WHERE started_at < parent.finished_at
    """,
    "a network's results are not numbered in a row": """
        SELECT network_id FROM results GROUP BY network_id HAVING max(number) <> count(*)
    """,
    "a result lacks rows": """
        SELECT id FROM results
        WHERE observation_count <> (SELECT count(*) FROM result_observations WHERE result_id = id)
            OR NOT EXISTS (SELECT FROM result_points WHERE result_id = id)
            OR NOT EXISTS (SELECT FROM result_sides WHERE result_id = id)
            OR NOT EXISTS (SELECT FROM normal_chunks WHERE result_id = id)
            OR NOT EXISTS (SELECT FROM bases WHERE result_id = id)
            OR method = 'rigorous' AND NOT EXISTS (SELECT FROM result_ties WHERE result_id = id)
            OR method IS NOT NULL AND NOT EXISTS (SELECT FROM result_parents WHERE result_id = id)
    """,
    "a network was stored without its job": """
        SELECT name, number FROM networks LEFT JOIN revisions ON network_id = networks.id
        WHERE NOT EXISTS (SELECT FROM jobs WHERE revision_id = revisions.id)
    """,
}


def check_jobs(connection, orders, journal):
    for violation, query in _FORBIDDEN.items():
        for row in connection.execute(query):
            yield f"{violation}: {tuple(row)}"
    yield from _rows_without_owner(connection)
    yield from _submissions(connection, orders, journal)


def _rows_without_owner(connection):
    for table in metadata.sorted_tables:
        for column in OWNERS.keys() & table.c.keys():
            query = (
                f"SELECT DISTINCT {column} FROM {table.name} WHERE {column} NOT IN (SELECT id FROM {OWNERS[column]})"
            )
            for (owner,) in connection.execute(query):
                yield f"rows of {table.name} have no owner: {column} {owner}"


def _submissions(connection, orders, journal):
    """Apart from refreshes, the jobs are those that were ordered."""
    query = "SELECT id, kind, arguments ->> 'refreshes' IS NOT NULL AS is_refresh FROM jobs"
    jobs = connection.execute(query).fetchall()
    stored = {(job.id, job.kind) for job in jobs if not job.is_refresh}
    submitted = [entry["job"] for entry in journal if entry["action"] == "submit"]
    if len(submitted) < len(orders):
        yield f"only {len(submitted)} of {len(orders)} jobs were submitted"
    for job in sorted(stored ^ {(job, order.kind) for job, order in zip(submitted, orders, strict=False)}):
        yield f"a job was acknowledged or stored, but not both: {job}"
    refreshes = {job for entry in journal for job in entry.get("jobs", [])}
    for job in sorted(refreshes - {job.id for job in jobs if job.is_refresh}):
        yield f"an acknowledged refresh is missing: job {job}"
