"""No entry of the register is half stored, and each that was acknowledged is there. Functions yield violations."""

from collections import defaultdict

from tests.soak.result_checks import are_alike, points_by_result

VALUES = ("x", "y", "z", "sx", "sy", "sz")

_ENTRIES = """
    SELECT entry.id, entry.action, entry.reason, entry.withdraws_id, entry.together_with, results.id AS result_id,
        name AS network, name || '@' || number AS result, job_id, batch_id
    FROM publications AS entry LEFT JOIN publications AS withdrawn ON withdrawn.id = entry.withdraws_id
        JOIN results ON results.id = coalesce(entry.result_id, withdrawn.result_id)
        JOIN networks ON networks.id = network_id JOIN jobs ON jobs.id = job_id
    ORDER BY entry.id
"""


def check_register(connection, orders, journal):
    entries = connection.execute(_ENTRIES).fetchall()
    versions = defaultdict(list)
    for row in connection.execute("SELECT * FROM coordinate_versions"):
        versions[row.publication_id].append(row)
    by_reason = defaultdict(list)
    for entry in entries:
        by_reason[entry.reason].append(entry)
    by_id = {entry.id: entry for entry in entries}
    yield from _replay(entries, versions, points_by_result(connection), _marks_by_owner(orders))
    for request in journal:
        stored = by_reason.pop(request.get("reason"), [])
        yield from _against_answer(request, stored, by_id, versions)
        if request["action"] == "refresh and publish" and stored:
            yield from _all_or_none(connection, request, stored)
    for reason in by_reason:
        yield f"nobody asked for the entries of {reason}"


def _marks_by_owner(orders):
    """A mark belongs to the first network that observes it, as parents are ordered first."""
    owners = {}
    for order in orders:
        for mark in order.survey.truth:
            owners.setdefault(mark, order.survey.name)
    marks = defaultdict(set)
    for mark, network in owners.items():
        marks[network].add(mark)
    return marks


def _replay(entries, versions, points, marks):
    """After each entry, its network's marks are those of the last publication that stands, and no other has changed."""
    standing = defaultdict(dict)
    newest = {}
    for entry in entries:
        published = standing[entry.network]
        if entry.action == "publish":
            published[entry.id] = entry.result_id
        elif published.pop(entry.withdraws_id, None) is None:
            yield f"entry {entry.id} withdraws one that did not stand"
        for row in versions[entry.id]:
            previous = newest[row.point].version if row.point in newest else 0
            if row.version != previous + 1 or row.point not in marks[entry.network]:
                yield f"entry {entry.id} has a stray version {row.version} of {row.point}"
            newest[row.point] = row
        expected = points[published[max(published)]] if published else {}
        wrong = [mark for mark in sorted(marks[entry.network]) if not _agree(newest.get(mark), expected.get(mark))]
        if wrong:
            yield f"entry {entry.id} ({entry.action} {entry.result}) leaves other values in force at {wrong}"


def _agree(version, point):
    return all(are_alike(getattr(version, name, None), getattr(point, name, None)) for name in VALUES)


def _against_answer(request, stored, entries, versions):
    if request["outcome"] == "refused" and stored:
        yield f"{request['reason']} was refused, and yet stored"
    answers = request.get("published", [])
    for answer in answers:
        entry = entries.get(answer["publication"])
        if entry is None or entry.result != answer["result"]:
            yield f"{request['reason']} was acknowledged as entry {answer['publication']}, which is missing"
        elif answer["new_versions"] != (len(versions[entry.id]) if entry in stored else 0):
            yield f"entry {entry.id} has not the {answer['new_versions']} versions that {request['reason']} was told of"
    if request["outcome"] == "acknowledged" and len(stored) > len(answers):
        yield f"{request['reason']} stored more than it was told"


def _all_or_none(connection, request, stored):
    batch = connection.execute("SELECT id FROM jobs WHERE batch_id = %s", [stored[0].batch_id])
    is_one_group = all(entry.together_with == stored[0].id for entry in stored[1:])
    if not is_one_group or {job.id for job in batch} != {entry.job_id for entry in stored}:
        yield f"{request['reason']} published only a part of its refresh"
