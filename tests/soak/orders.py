"""What is submitted: districts of small networks, each with a town, two suburbs on it, and a street on one."""

import random
from dataclasses import dataclass
from itertools import count, islice

from tests.support.agency import LEVELLING, PLANE, SPATIAL, Campaign, Country

DIMENSIONS = (LEVELLING, LEVELLING, PLANE, PLANE, SPATIAL)


@dataclass(frozen=True)
class Order:
    """One job to submit. The `survey` is that revision of the network which it is about."""

    kind: str
    survey: Campaign
    parent: str | None = None
    revision: int = 1


def draw_orders(jobs, seed):
    return list(islice(_all_orders(seed), jobs))


def surveys_of(orders):
    """By network and revision."""
    return {(order.survey.name, order.revision): order.survey for order in orders}


def _all_orders(seed):
    rng = random.Random(f"{seed} orders")
    earlier_town = None
    for number in count(1):
        orders = _district(number, rng)
        yield from orders
        if earlier_town and number % 3 == 0:
            yield Order("reliability", earlier_town)
        earlier_town = orders[0].survey


def _district(number, rng):
    """A feed-back or a new survey of the town makes what hangs on it stale, and so gives the refreshes their work."""
    country = Country(rng.choice(DIMENSIONS), seed=rng.getrandbits(32))

    def marks(letters):
        return " ".join(f"{letter}{number}" for letter in letters)

    town = country.town(marks("ABCDE"), name=f"town-{number}")
    east = country.survey(f"east-{number}", marks("BCDFG"))
    west = country.survey(f"west-{number}", marks("CDEHI"))
    street = country.survey(f"street-{number}", marks("DFGJ"))
    later = [Order("adjust", west, town.name), Order("adjust", street, east.name)]
    if rng.random() < 0.7:
        later.append(Order("feed-back", east, town.name))
    if rng.random() < 0.4:
        later.append(Order("misclosures", town))
    rng.shuffle(later)
    if rng.random() < 0.3:
        later.append(Order("feed-back", west, town.name))
    if rng.random() < 0.3:
        later.append(Order("adjust", country.town(marks("ABCDE"), name=town.name), revision=2))
    return [Order("adjust", town), Order("adjust", east, town.name), *later]
