"""The names of a table's columns, and what is said of the columns that are not read."""

import re
from collections.abc import Sequence
from typing import Any

PRICES = ["low_power_cost", "high_power_base_cost", "high_power_step_cost"]
STATION_COLUMNS = ["station", "parent", *PRICES]
TUBE_COLUMNS = ["source", "destination", "high_power_step_cost"]
# Any table may have these too.
DIRECTION_COLUMNS = ["reverse_step_cost", "open_directions"]
NAME_COLUMNS = ["station", "parent", "source", "destination"]

_LIKE_A_PRICE = re.compile(r"cost|price|(?<![a-z])(low|high|base|step)(?![a-z])|^[abc]$", re.I)
_READ_BY_THE_COMMANDS = re.compile(
    r"reverse.*(step|tube)|(step|tube).*reverse|^open.?directions?$", re.I
)
# These two are matched against a name's letters, in lower case.
_LIKE_OPEN_DIRECTIONS = re.compile(
    "oneway|twoway|bothways|direct|dirflag|closed|closure|blocked|shut|open|service|status|"
    "active|enabled|disabled"
)
_LIKE_A_REVERSE_PRICE = re.compile("reverse|back|return")
# What pandas calls its index in a CSV file, in a frame read from one, and in Parquet.
_INDEX = re.compile(r"|unnamed: 0|__index_level_0__", re.I)


def check(found: list[Any], columns: Sequence[str], needed: Sequence[str]) -> None:
    for name in columns:
        if found.count(name) > 1:
            raise ValueError(f"the table has two columns named {name}; keep one")
        if name in needed and name not in found:
            raise ValueError(
                f"the table has no column {name}, only {found!r:.200}; rename one, or make a "
                "network table with `multihop import`"
            )
    # The commands would read it, so here the same file would give another network.
    for name in found:
        if name not in columns and _READ_BY_THE_COMMANDS.search(str(name)):
            raise _not_read(name, DIRECTION_COLUMNS)


def check_prices(found: list[Any], columns: Sequence[str]) -> None:
    """For an update, which needs no one price."""
    absent = [name for name in PRICES if name not in found]
    if absent == PRICES and not any(name in found for name in DIRECTION_COLUMNS):
        unread = describe_unread(found, columns)
        refusal = f"the table has no column of prices; name one of {absent}"
        raise ValueError(f"{refusal}; {unread}" if unread else refusal)
    # An absent price stays as it is, so one under another name would be lost.
    for name in found if absent else []:
        if name not in columns and _LIKE_A_PRICE.search(str(name)):
            is_reverse = _LIKE_A_REVERSE_PRICE.search(str(name).lower())
            raise _not_read(name, ["reverse_step_cost", *absent] if is_reverse else absent)


def describe_unread(found: list[Any], columns: Sequence[str]) -> str | None:
    """One line that names the columns that are not read, with the one to use for a look-alike."""
    unread = [str(name) for name in found if name not in columns]
    unread = [name for name in unread if not _INDEX.fullmatch(name)]
    if not unread:
        return None
    listed = ", ".join(f"`{name}`" for name in unread)
    line = f"left out the column{'s' if len(unread) > 1 else ''} {listed}"
    for name in unread:
        letters = re.sub("[^a-z]", "", name.lower())
        if _LIKE_A_REVERSE_PRICE.search(letters):
            line += f"; if `{name}` is the price of the way back, call it reverse_step_cost"
        elif _LIKE_OPEN_DIRECTIONS.search(letters):
            line += (
                f"; if `{name}` says which ways a tube is open, give that in a column "
                "open_directions, as both, forward, reverse or none"
            )
    return line


def _not_read(column: object, meant: list[str]) -> ValueError:
    return ValueError(f"the column {column!r} is not read; drop it, or name it one of {meant}")
