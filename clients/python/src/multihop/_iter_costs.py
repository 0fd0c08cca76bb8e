"""`iter_costs`: prices each group of pairs as it comes."""

from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any

from ._call import Call
from ._errors import VersionCheck
from ._numbers import UINT32_END
from ._pairs import Groups
from ._query import Batch, exchange
from ._results import UNKNOWN_STATION
from ._stations import from_checked, station


def costs(call: Call, groups: Groups, follow_updates: bool) -> Generator[list[Any], None, None]:
    """Keeps only one batch in flight, so that no cost is held back by a wait for more input."""
    version = VersionCheck(follow_updates)
    with closing(groups), closing(exchange(call, _batches(call, groups), in_flight=1)) as answers:
        for answer in answers:
            version.check(answer.version)
            values = answer.costs.tolist()
            if call.allow_missing:
                values = [None if cost >= UNKNOWN_STATION else cost for cost in values]
            yield values


def _batches(call: Call, groups: Groups) -> Iterator[Batch]:
    """At a bad pair, gives the batch of the pairs before it and then raises."""
    first = 0
    for group in groups:
        call.check()
        sources, destinations, fault = list[int | str](), list[int | str](), None
        try:
            for position, (source, destination) in enumerate(group, first):
                if not _are_plain(source, destination):
                    source = station(call, f"the source of pair {position}", source)
                    destination = station(call, f"the destination of pair {position}", destination)
                sources.append(source)
                destinations.append(destination)
        except (TypeError, ValueError) as error:
            fault = error
        if sources:
            yield (
                from_checked("sources", sources, first),
                from_checked("destinations", destinations, first),
            )
        if fault:
            raise fault
        first += len(group)


def _are_plain(source: object, destination: object) -> bool:
    """Whether the pair can be sent as it is. This is much faster than `station`."""
    if type(source) is int and type(destination) is int:
        return 0 <= source | destination < UINT32_END
    return type(source) is str and type(destination) is str and (source + destination).isascii()
