"""Prices a folder of Parquet files on Dask, all from one version of a network.

    pip install ./clients/python 'dask[dataframe,distributed]'
    python examples/price_on_dask.py 127.0.0.1:50051 default parcels/ priced/

The files need the columns `source` and `destination`, and gain `cost`.
"""

import sys

import dask.dataframe as dd
from dask import distributed

import multihop


def main(address: str, network: str, parcels: str, priced: str) -> None:
    with multihop.Client(address) as client, client.pin(network) as pinned:
        print("pricing from", pinned, flush=True)
        # Give this your scheduler's address. Without one it starts worker processes here.
        with distributed.Client(dashboard_address=None):
            frame = dd.read_parquet(parcels)
            # Dask's own guess at the schema allows a column only 128 categories.
            frame.map_partitions(client.add_costs, name=pinned).to_parquet(priced, schema=None)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except multihop.MultihopError as error:
        sys.exit(f"the job failed: {error}")
