import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { after, test } from "node:test";
import { setTimeout } from "node:timers/promises";

import { status } from "@grpc/grpc-js";
import { Client, QueryError, UNKNOWN_STATION, VersionChangedError } from "multihop";

import { BINARY, eventually, SERVER } from "./support.js";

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

test("paused streams hold a bounded amount, and leave the connection live", async () => {
  const batch = { sources: new Uint32Array(10_000), destinations: new Uint32Array(10_000).fill(1) };
  const taken = Array(8).fill(0);
  function* endless(stream) {
    for (;;) yield (taken[stream]++, batch);
  }
  const streams = taken.map((_, stream) => client.stream(endless(stream)));
  await Promise.all(streams.map((answers) => answers.next()));
  // One batch has been answered, and 32 may wait for theirs.
  await eventually(() => taken.every((count) => count >= 33));
  const many = new Uint32Array(1_000_000);
  assert.equal((await client.query(many, 1)).at(-1), 16n);
  assert.deepEqual(taken, Array(8).fill(33));
  for (const answers of streams) {
    assert.equal((await answers.next()).value.costs.length, 10_000);
    await answers.return();
  }
});

test("a paused stream of long names reads ahead by bytes, not by batches", async () => {
  const long = Array(10_000).fill("x".repeat(250));
  let taken = 0;
  function* endless() {
    for (;;) yield (taken++, { sources: long, destinations: long });
  }
  const answers = client.stream(endless(), { allowMissing: true });
  await answers.next();
  await eventually(() => taken >= 3);
  await client.query(new Uint32Array(100_000), 1);
  assert.equal(taken, 3);
  await answers.return();
});

test("a batch's lists may be filled again as soon as it has been taken", async () => {
  for (const sources of [new Uint32Array(1), new Int16Array(1), [0], ["0"]]) {
    function* refilled() {
      for (let at = 0; at < 100; at++) {
        sources[0] = typeof sources[0] === "string" ? String(at % 2) : at % 2;
        yield { sources, destinations: [1] };
      }
    }
    const answered = [];
    for await (const { costs } of client.stream(refilled())) answered.push(...costs);
    assert.deepEqual(answered, Array(50).fill([16n, 0n]).flat());
  }
});

test("every kind of list is read and checked alike", async () => {
  const stations = [9, 0, 2, 1, 9];
  const bigints = stations.map(BigInt);
  const kinds = [Uint8Array, Int32Array, Uint32Array, Float64Array];
  const views = [
    ...kinds.map((Kind) => Kind.from(stations).subarray(1, 4)),
    ...[BigInt64Array, BigUint64Array].map((Kind) => Kind.from(bigints).subarray(1, 4)),
  ];
  for (const sources of [...views, [0n, "2", 1], { length: 3, 0: 0, 1: 2, 2: 1 }]) {
    assert.deepEqual([...(await client.query(sources, 1))], [16n, 8n, 0n]);
    assert.deepEqual((await client.matrix(1, sources))[0], await client.query(1, sources));
  }
  for (const bad of [
    Int8Array.of(0, -1),
    Float32Array.of(0, 0.5),
    BigUint64Array.of(0n, 2n ** 32n),
    Object.assign(Array(2), ["0"]),
    ["0", "\udc00"],
  ]) {
    await assert.rejects(client.query(bad, 1), /RangeError: sources\[1\] is/);
  }
});

test("names of every length and script arrive as they are", async () => {
  const names = ["a", "é", "Ā", "東", "🚀"].flatMap((letter) => {
    const counts = Array.from({ length: 256 / Buffer.byteLength(letter) }, (_, at) => at + 1);
    return counts.map((count) => letter.repeat(count));
  });
  const tube = (at) => at && { parent: names[at - 1], highPowerStepCost: 9 };
  const prices = { lowPowerCost: 1, highPowerBaseCost: 9 };
  const rows = names.map((station, at) => ({ station, ...prices, ...tube(at) }));
  await client.loadTable(rows, "scripts");
  const costs = await client.query(names, names[0], "scripts");
  assert.deepEqual([...costs].map(Number), [...names.keys()]);
  const odd = ["", "x".repeat(20_000), names[3]];
  const marked = await client.query(odd, names[0], { name: "scripts", allowMissing: true });
  assert.deepEqual([...marked], [UNKNOWN_STATION, UNKNOWN_STATION, 3n]);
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

/** Sources whose last one, when it is read, raises a price. The first have been answered by then. */
async function changingMidway(name) {
  await client.load(line(2, 1), name);
  const words = ["update", "--server", SERVER, "--name", name, "--station", "0", "--low-cost", "9"];
  const get = () => (execFileSync(BINARY, words), 0);
  return Object.defineProperty(Array(400_000).fill(0), 399_999, { get });
}

test("one call never mixes versions", async () => {
  const sources = await changingMidway("changing");
  await assert.rejects(client.query(sources, 1, "changing"), VersionChangedError);
});

test("told to, a call follows updates", async () => {
  const sources = await changingMidway("feed");
  const costs = await client.query(sources, 1, { name: "feed", followUpdates: true });
  assert.deepEqual([costs[0], costs.at(-1)], [1n, 2n]);
});

test("lists may be reused once a query has begun", async () => {
  await client.load(line(10, 3), "reused");
  const sources = new Uint32Array(300_000);
  const destinations = new Uint32Array(300_000).fill(2);
  const answer = client.query(sources, destinations, { name: "reused" });
  await setTimeout(0);
  destinations.fill(9);
  assert.deepEqual(new Set(await answer), new Set([6n]));
});
