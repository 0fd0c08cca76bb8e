"""The `Matrix` call, in tiles where a list is past one request."""

from contextlib import closing
from itertools import product

import grpc
import numpy as np

from . import _packed
from ._connection import Connection
from ._errors import MultihopError, OneVersion, relocate
from ._numbers import Words
from ._results import Costs
from .v1 import multihop_pb2 as pb

TILE = 500_000


def matrix(connection: Connection, name: str, sources: Words, destinations: Words) -> Costs:
    costs, version = np.empty((len(sources), len(destinations)), dtype=np.uint64), OneVersion()
    for top, left in product(range(0, len(sources), TILE), range(0, len(destinations), TILE)):
        rows, columns = slice(top, top + TILE), slice(left, left + TILE)
        request = _packed.encode(pb.MatrixRequest(name=name), sources[rows], destinations[columns])
        tile = costs[rows, columns]
        try:
            with closing(connection.stream("Matrix", [request])) as responses:
                for data in responses:
                    block, cells = _packed.decode(pb.MatrixResponse, data)
                    version.check(block.version)
                    cells = cells.reshape(-1, tile.shape[1])
                    tile[block.first_row : block.first_row + len(cells)] = cells
        except MultihopError as error:
            if error.code != grpc.StatusCode.INVALID_ARGUMENT:
                raise
            raise MultihopError(error.code, relocate(error.message, top, left)[0]) from None
    return costs
