"""What `add_costs` has to know of Dask."""

import sys
from traceback import walk_stack

from ._libraries import check_version

UNPINNED = (
    "this Dask job reads {name!r} without a pin, so its partitions may get different prices, and "
    "what Dask keeps of it will not follow an update; pass the name that `client.pin` gives, or "
    "follow_updates=True"
)


def is_asking_for_the_schema() -> bool:
    """Unless it is given `meta`, Dask first calls a function on made-up rows.

    The server would refuse their stations. Dask has no public sign of that call, and real rows may
    equal the made-up ones, so only the stack tells.
    """
    if "dask" not in sys.modules:
        return False
    for frame, _ in walk_stack(sys._getframe()):
        is_in_dask = frame.f_globals.get("__name__", "").startswith(("dask.", "dask_expr."))
        if is_in_dask and frame.f_code.co_name in ("emulate", "_emulate"):
            check_version("dask")
            return True
    return False
