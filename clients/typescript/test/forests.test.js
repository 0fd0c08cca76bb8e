import assert from "node:assert/strict";
import { test } from "node:test";

import { status } from "@grpc/grpc-js";
import { NO_ROUTE, UNKNOWN_STATION } from "multihop";

import { connect, serve } from "./support.js";

const STATIONS = ["Stores", "Lab", "Ward", "Annex", "Clinic", "Shed"].map((station, at) => ({
  station,
  lowPowerCost: at + 1,
  highPowerBaseCost: 9,
}));
const TUBES = [
  { source: "Annex", destination: "Clinic", highPowerStepCost: 3 },
  { source: "Ward", destination: "Lab", highPowerStepCost: 2 },
  { source: "Stores", destination: "Lab", highPowerStepCost: 1 },
];
const allowMissing = true;

async function forest(t) {
  const client = connect(t, (await serve(t)).address);
  assert.equal((await client.loadTable(STATIONS, { tubes: TUBES })).treeCount, 3);
  return client;
}

test("a forest survives a download", async (t) => {
  const client = await forest(t);
  const { stations, version } = await client.downloadNetwork();
  assert.equal(stations.filter((row) => !("parent" in row)).length, 3);
  assert.equal((await client.loadTable(stations, "copy")).version, version);
});

test("a pair with no route is refused with its place", async (t) => {
  const client = await forest(t);
  const ends = [...Array(23_456).fill("Lab"), "Annex"];
  const place = { field: "destinations", position: 23_456, message: /destinations\[23456\]/ };
  for (const method of ["query", "queryBatch", "matrix"]) {
    await assert.rejects(client[method]("Stores", ends), {
      code: status.INVALID_ARGUMENT,
      ...place,
    });
  }
});

test("allowMissing marks each pair that has no answer", async (t) => {
  const client = await forest(t);
  const sources = ["Stores", "Stores", "Attic", "Clinic", null];
  const destinations = ["Ward", "Annex", "Lab", "Annex", "Lab"];
  const marked = [3n, NO_ROUTE, UNKNOWN_STATION, 5n, UNKNOWN_STATION];
  const lists = [sources, destinations, { allowMissing }];
  assert.deepEqual([...(await client.query(...lists))], marked);
  assert.deepEqual((await client.queryBatch(...lists)).costs, marked);
  const diagonal = (await client.matrix(...lists)).map((row, at) => row[at]);
  assert.deepEqual(diagonal, marked);
  const streamed = [];
  for await (const { costs } of client.stream([{ sources, destinations }], { allowMissing })) {
    streamed.push(...costs);
  }
  assert.deepEqual(streamed, marked);
});

test("allowMissing takes numbers, and still refuses what is no station", async (t) => {
  const client = connect(t, (await serve(t)).address);
  for (const sources of [Int32Array.of(0, -1), Float64Array.of(0, NaN), [0n, 2n ** 70n], [0, 5]]) {
    assert.deepEqual(
      [...(await client.query(sources, 1, { allowMissing }))],
      [16n, UNKNOWN_STATION],
    );
  }
  await assert.rejects(client.query([1.5], 1, { allowMissing }), /sources\[0\] is 1.5/);
  await assert.rejects(client.query(0, 1, { allowMissing, name: "city" }), {
    code: status.NOT_FOUND,
  });
});

test("nearest stays in its tree and may exclude the source", async (t) => {
  const client = await forest(t);
  assert.equal((await client.nearest("Annex", { count: 9 })).length, 2);
  assert.deepEqual(await client.nearest(["Shed", "Lab"], { excludeSelf: true }), [
    { source: "Lab", destination: "Stores", cost: 2n, sourceIndex: 1 },
  ]);
});

test("tubes go in pieces, and a bad one is named", async (t) => {
  const client = await forest(t);
  const stations = Array.from({ length: 25_000 }, (_, station) => ({ ...STATIONS[0], station }));
  const tubes = stations
    .slice(1)
    .map((_, at) => ({ ...TUBES[0], source: at + 1, destination: at }));
  assert.equal((await client.loadTable(stations, { tubes: tubes.toReversed() })).treeCount, 1);
  assert.deepEqual([...(await client.query(0, 24_999))], [24_999n]);

  const load = (tube, rows = STATIONS) => client.loadTable(rows, { tubes: [...TUBES, tube] });
  await assert.rejects(load({ ...TUBES[0], source: "Attic" }), { field: "tubes", position: 3 });
  await assert.rejects(load({ ...TUBES[1], destination: "Stores" }), /(?=.*Ward)(?=.*Lab).*Stores/);
  await assert.rejects(
    load({ source: "Shed", destination: "Lab" }),
    /tubes\[3\].highPowerStepCost/,
  );
  const withParent = [STATIONS[0], { ...STATIONS[1], parent: "Stores" }];
  await assert.rejects(load(TUBES[0], withParent), /stations\[1\] has a parent/);
});
