import assert from "node:assert/strict";
import { test } from "node:test";

import { status } from "@grpc/grpc-js";

import { connect, serve } from "./support.js";

const started = async (t) => connect(t, (await serve(t)).address);
const cells = (matrix) => matrix.map((row) => [...row]);

/** Station i is i low-power shots from the first, at 1 each. */
function line(names) {
  return names.map((station, at) => ({
    station,
    lowPowerCost: 1,
    highPowerBaseCost: 1000,
    ...(at && { parent: names[at - 1], highPowerStepCost: 1000 }),
  }));
}

test("every call of a numbered network", async (t) => {
  const client = await started(t);
  const info = await client.getNetwork();
  const { version } = info;
  assert.deepEqual(await client.queryBatch([0n], BigInt64Array.of(1n)), { costs: [16n], version });
  assert.deepEqual(cells(await client.matrix([0, 1], [0, 1, 2])).flat(), [
    0n,
    16n,
    10n,
    21n,
    0n,
    10n,
  ]);
  const shots = [
    { source: 0, destination: 4, power: "high", tubes: 3, cost: 14n },
    { source: 4, destination: 1, power: "low", tubes: 1, cost: 2n },
  ];
  assert.deepEqual(await client.route(0, 1), { totalCost: 16n, version, shots });

  const update = { stations: [{ station: 4, lowPowerCost: 1 }], expectedVersion: version };
  const updated = await client.updateCosts(update);
  assert.deepEqual([...(await client.query([0], [1]))], [15n]);
  await assert.rejects(client.updateCosts(update), { code: status.ABORTED });
  assert.deepEqual(await client.listNetworks(), [updated]);
  await assert.rejects(client.deleteNetwork(), TypeError);
  await client.deleteNetwork("default");
  await assert.rejects(client.matrix([], [99]), { code: status.NOT_FOUND });
});

test("every call takes names, and integers that spell them", async (t) => {
  const client = await started(t);
  for (const names of [
    ["東京 🚀", "007", "7"],
    [3, 2, 1],
    [5e9, -1, 2n ** 70n],
  ]) {
    const [first, second, third] = names;
    await client.loadTable(line(names));
    assert.deepEqual([...(await client.query(names, [first, first, first]))], [0n, 1n, 2n]);
    assert.deepEqual((await client.queryBatch([first], [third])).costs, [2n]);
    assert.deepEqual(cells(await client.matrix([second], names)), [[1n, 0n, 1n]]);
    assert.deepEqual(await client.nearest([first], { destinations: [third] }), [
      { source: String(first), destination: String(third), cost: 2n, sourceIndex: 0 },
    ]);
    await client.updateCosts({ stations: [{ station: first, lowPowerCost: 5000 }] });
    await client.updateCosts({
      stations: [{ station: first, parent: second, highPowerStepCost: 1 }],
    });
    assert.deepEqual((await client.route(first, second)).shots, [
      { source: String(first), destination: String(second), power: "high", tubes: 1, cost: 1001n },
    ]);
  }
});

test("a single station stands against many", async (t) => {
  const client = await started(t);
  assert.deepEqual([...(await client.query(0, [0, 1, 2]))], [0n, 16n, 10n]);
  assert.deepEqual((await client.queryBatch(Uint32Array.of(0, 2), "1")).costs, [16n, 8n]);
  assert.deepEqual([...(await client.query("1", 0n))], [21n]);
  assert.deepEqual([...(await client.query(0, []))], []);
  assert.deepEqual(cells(await client.matrix(1, [0, 1])), [[21n, 0n]]);
  assert.equal((await client.nearest(0, { destinations: 1 }))[0].cost, 16n);
});

test("a stream may turn from numbers to names", async (t) => {
  const batches = [0, 0, "0", 0].map((source) => ({ sources: [source], destinations: [1] }));
  const answered = [];
  for await (const { costs } of (await started(t)).stream(batches)) answered.push(...costs);
  assert.deepEqual(answered, [16n, 16n, 16n, 16n]);
});

test("a download gives the rows that were loaded", async (t) => {
  const client = await started(t);
  const stations = line(Array.from({ length: 25_000 }, (_, at) => `stop ${at}`));
  const { version } = await client.loadTable(stations, "long");
  assert.deepEqual(await client.downloadNetwork("long"), { stations, version });
});

test("nearest takes a count and a limit, which may be 0", async (t) => {
  const client = await started(t);
  const found = async (options) => (await client.nearest([4], options)).map((m) => m.destination);
  assert.deepEqual(await found(), [4]);
  assert.deepEqual(await found({ count: 2, destinations: [0, 2, 1] }), [2, 1]);
  assert.deepEqual(await found({ maxCost: 8 }), [4, 1, 2, 3]);
  assert.equal((await found({ count: Infinity })).length, 5);
  assert.deepEqual(await found({ destinations: [] }), []);
  await client.updateCosts({ stations: [{ station: 4, lowPowerCost: 1 }] });
  assert.deepEqual(await found({ maxCost: 0 }), [4]);
});

test("long lists go in tiles, and errors count from their start", async (t) => {
  const client = await started(t);
  const long = [...Array(100_001).fill(0), 1];
  assert.deepEqual(
    cells(await client.matrix([1, 0], long)).map((row) => row.slice(-2)),
    [
      [21n, 0n],
      [0n, 16n],
    ],
  );
  assert.deepEqual(cells((await client.matrix(long, [1])).slice(-2)), [[16n], [0n]]);
  assert.equal((await client.nearest(long)).at(-1).sourceIndex, 100_001);
  for (const sources of [[0], []]) {
    await assert.rejects(client.matrix(sources, [...long, 5]), {
      message: /destinations\[100002\] is 5/,
      field: "destinations",
      position: 100_002,
    });
  }
});

test("what is no list, no station or no price is refused", async (t) => {
  const client = await started(t);
  for (const method of ["query", "queryBatch", "matrix"]) {
    for (const bad of [true, new Set([0]), null, undefined]) {
      await assert.rejects(client[method](bad, bad), /TypeError: sources is .*give an array/);
    }
  }
  await assert.rejects(client.query(["\ud800"], [0]), /RangeError: sources\[0\]/);
  await assert.rejects(client.route(0, 2 ** 53), /destination is 9007199254740992/);
  const update = (row) => client.updateCosts({ stations: [{ station: 0, ...row }] });
  await assert.rejects(update({ lowPowerCost: 0 }), /stations\[0\].lowPowerCost is 0/);
  await assert.rejects(update({ low_power_cost: 1 }), /stations\[0\] has no price/);
});

test("a refused value is told the range that is true for its kind", async (t) => {
  const client = await started(t);
  const [row] = line(["a"]);
  const tube = { source: "a", destination: "b", highPowerStepCost: 0 };
  const network = {
    highPowerStepCost: 1,
    lowPowerCosts: [1, 1],
    highPowerBaseCosts: [1, 1],
    tubeU: [0],
    tubeV: [1],
  };
  for (const call of [
    () => client.loadTable([{ ...row, lowPowerCost: 0 }]),
    () => client.loadTable([{ ...row, reverseStepCost: 0.5 }]),
    () => client.editNetwork({ addTubes: [tube] }),
    () => client.updateCosts({ highPowerStepCost: 0 }),
    () => client.load({ ...network, highPowerStepCost: -1 }),
    () => client.load({ ...network, highPowerBaseCosts: [1, 2 ** 32] }),
  ]) {
    await assert.rejects(call, /RangeError: .*; give a whole number from 1 to 1000000000$/);
  }
  await assert.rejects(client.load({ ...network, tubeU: [-1] }), /give a station's number/);
  await assert.rejects(client.query(-1, 0), /give a name, or a station's number/);
  await assert.rejects(client.nearest(0, { count: 0 }), /count is 0; give .* or Infinity/);
});

test("an argument in the wrong place is refused, not ignored", async (t) => {
  const client = await started(t);
  const stations = [{ station: 4, lowPowerCost: 1 }];
  const signal = AbortSignal.abort();
  for (const [call, message] of [
    [() => client.updateCosts({ name: "other", stations }), /changes has the key 'name'/],
    [() => client.updateCosts({ stations }, { expectedVersion: 5n }), /options has the key/],
    [() => client.nearest([0], { allowMissing: true }), /options has the key 'allowMissing'/],
    [() => client.updateCosts(stations), /changes is \[Array\]/],
    [() => client.nearest([0], [1, 2]), /options is \[Array\].*destinations/],
    [() => client.query([0], [1], signal), /options is .*signal/],
    [() => client.query([0], [1], "default", { signal }), /an argument too many/],
  ]) {
    await assert.rejects(call, { name: "TypeError", message });
  }
  assert.deepEqual([...(await client.query([0], [1]))], [16n]);
});
