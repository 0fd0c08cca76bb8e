import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { after, test } from "node:test";
import { setTimeout } from "node:timers/promises";

import { status } from "@grpc/grpc-js";
import { Client, QueryError, VersionChangedError } from "multihop";

import { BINARY, SERVER } from "./support.js";

const client = new Client(SERVER);
after(() => client.close());

function line(stations, cost) {
  const costs = new Uint32Array(stations).fill(cost);
  const tubeU = Uint32Array.from({ length: stations - 1 }, (_, station) => station);
  const tubeV = tubeU.map((station) => station + 1);
  return { highPowerStepCost: cost, lowPowerCosts: costs, highPowerBaseCosts: costs, tubeU, tubeV };
}

test("a large workload matches solve", async () => {
  const run = (words, input) => execFileSync(BINARY, words, { input, maxBuffer: 2 ** 30 });
  const rows = (bytes) => bytes.toString().trim().split("\n");
  const text = run(["generate", "deep", "150000", "55000"]);
  const [[stations, , highPowerStepCost], lowPowerCosts, highPowerBaseCosts, ...pairs] = rows(
    text,
  ).map((row) => row.split(" ").map(Number));
  const columns = (pairs) => [0, 1].map((end) => pairs.map((pair) => pair[end]));
  const [tubeU, tubeV] = columns(pairs.slice(0, stations - 1));
  await client.load({ highPowerStepCost, lowPowerCosts, highPowerBaseCosts, tubeU, tubeV }, "deep");
  const costs = await client.query(...columns(pairs.slice(stations - 1)), "deep");
  assert.deepEqual([...costs], rows(run(["solve"], text)).map(BigInt));
});

test("a cost past 2^53 is exact", async () => {
  const [tubes, cost] = [9_100_001, 999_999_999];
  await client.load(line(tubes + 1, cost), "long");
  const [found] = await client.query([0], [tubes], "long");
  assert.equal(found, BigInt(tubes) * BigInt(cost));
  assert.notEqual(BigInt(Number(found)), found);
});

test("a paused reader holds back an endless source, and leaving ends it", async () => {
  const batch = { sources: new Uint32Array(1000), destinations: new Uint32Array(1000).fill(1) };
  let hasEnded = false;
  let taken = 0;
  function* endless() {
    try {
      for (;;) yield (taken++, batch);
    } finally {
      hasEnded = true;
    }
  }
  for await (const answer of client.stream(endless())) {
    assert.deepEqual(answer.costs, Array(1000).fill(16n));
    for (let before = -1; before !== taken; await setTimeout(300)) before = taken;
    assert.ok(taken < 1000, `${taken} batches were taken`);
    break;
  }
  while (!hasEnded) await setTimeout(10);
});

test("each batch is answered before the next is made", async () => {
  const answered = [];
  async function* oneAtATime() {
    for (const source of [0, 1]) {
      yield { sources: [source], destinations: [1 - source] };
      while (answered.length === source) await setTimeout(1);
    }
  }
  for await (const { costs } of client.stream(oneAtATime())) answered.push(...costs);
  assert.deepEqual(answered, [16n, 21n]);
});

test("errors name the position in the caller's input", async () => {
  const withBad = (station) => Object.assign(Array(30_000).fill(0), { 23_456: station });
  await assert.rejects(client.query(withBad(0), withBad(5)), {
    constructor: QueryError,
    code: status.INVALID_ARGUMENT,
    field: "destinations",
    position: 23_456,
    message: /destinations\[23456\] is 5/,
  });
  for (const bad of [-1, 1.5, 2 ** 32, NaN, -1n, undefined]) {
    await assert.rejects(client.query(withBad(bad), withBad(0)), /RangeError: sources\[23456\] is/);
  }
  await assert.rejects(client.query([0], []), /1 sources but 0 destinations/);
  await assert.rejects(client.query([], [], "city"), { code: status.NOT_FOUND });
});

test("a bad network publishes nothing", async () => {
  const network = line(250_000, 1);
  const tubeV = Object.assign([...network.tubeV], { 200_000: -1 });
  await assert.rejects(client.load({ ...network, tubeV }), /tubeV\[200000\] is -1/);
  await assert.rejects(client.load({ ...network, tubeV: network.tubeU }), /itself/);
  await assert.rejects(client.load(network, "Bad"), { code: status.INVALID_ARGUMENT });
  assert.deepEqual([...(await client.query([0], [1]))], [16n]);
});

test("one call never mixes versions", async () => {
  await client.load(line(2, 1), "changing");
  const stations = new Uint32Array(5_000_000);
  const costs = client.query(stations, stations, "changing").then(
    () => "mixed",
    (error) => error,
  );
  for (let cost = 2; !(await Promise.race([costs, setTimeout(1)])); cost++) {
    await client.load(line(2, cost), "changing");
  }
  assert.ok((await costs) instanceof VersionChangedError);
});

test("told to, a call follows updates", async () => {
  await client.load(line(2, 1), "feed");
  const [sources, destinations] = [0, 1].map((end) => new Uint32Array(3_000_000).fill(end));
  const answer = client.query(sources, destinations, { name: "feed", followUpdates: true });
  let costs;
  for (let cost = 2; !(costs = await Promise.race([answer, setTimeout(1)])); cost++) {
    await client.load(line(2, cost), "feed");
  }
  assert.ok(costs[0] > 0n && costs.at(-1) > costs[0]);
});
