"""Prices a folder of Parquet files on Spark, all from one version of a network.

    pip install ./clients/python 'pyspark[sql]'
    python examples/price_on_spark.py 127.0.0.1:50051 default parcels/ priced/

The files need the columns `source` and `destination`, and gain `cost`. On a cluster, install the
client on every executor, and run this with spark-submit.
"""

import sys
from functools import partial

from pyspark.sql import SparkSession
from pyspark.sql.types import LongType, StructField, StructType

import multihop


def main(address: str, network: str, parcels: str, priced: str) -> None:
    # Each batch is one call, and Spark's own size of 10,000 rows would make many small ones.
    builder = SparkSession.builder.config("spark.sql.execution.arrow.maxRecordsPerBatch", 200_000)
    # Spark goes first. It forks to start Java, and an open gRPC channel can crash a forked child.
    with (
        builder.getOrCreate() as spark,
        multihop.Client(address) as client,
        client.pin(network) as pinned,
    ):
        print("pricing from", pinned, flush=True)
        frame = spark.read.parquet(parcels)
        schema = StructType([*frame.schema, StructField("cost", LongType())])
        add_costs = partial(client.add_costs, name=pinned)
        frame.mapInArrow(lambda batches: map(add_costs, batches), schema).write.parquet(priced)


if __name__ == "__main__":
    main(*sys.argv[1:])
