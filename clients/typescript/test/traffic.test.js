// Paths, routes in bulk and traffic, each against `route`.

import assert from "node:assert/strict";
import { test } from "node:test";

import { status } from "@grpc/grpc-js";
import { NO_ROUTE, UNKNOWN_STATION } from "multihop";

import { connect, serve } from "./support.js";

const COUNT = 12;
const nameOf = (at) => `stop ${at}`;
const parentOf = (at) => (at < 6 ? at - 1 : at - 4);

// Small prices give many ties.
const ROWS = Array.from({ length: COUNT }, (_, at) => ({
  station: nameOf(at),
  lowPowerCost: 3 + ((at * 5) % 4),
  highPowerBaseCost: 1 + (at % 3),
  ...(at && { parent: nameOf(parentOf(at)), highPowerStepCost: 1 + (at % 2), reverseStepCost: 3 }),
}));
const ISLAND = { station: "Island", lowPowerCost: 1, highPowerBaseCost: 1 };
const SOURCES = Array.from({ length: COUNT ** 2 }, (_, at) => nameOf(at % COUNT));
const DESTINATIONS = SOURCES.map((_, at) => nameOf(Math.floor(at / COUNT)));

const rowOf = (station) => ROWS.find((row) => row.station === station);

/** The tubes that a shot crosses: the row that has each, the way that it goes, and its price. */
function crossings({ source, via, destination }) {
  return [source, ...via].map((from, at) => {
    const to = via[at] ?? destination;
    if (rowOf(from).parent === to) return [from, "toParent", rowOf(from).highPowerStepCost];
    return [to, "fromParent", rowOf(to).reverseStepCost];
  });
}

async function started(t) {
  const client = connect(t, (await serve(t)).address);
  await client.loadTable([...ROWS, ISLAND]);
  const withVia = true;
  const each = SOURCES.map((source, at) => client.route(source, DESTINATIONS[at], { withVia }));
  return { client, routes: await Promise.all(each) };
}

test("paths count the tubes and add up the step costs of each route", async (t) => {
  const { client, routes } = await started(t);
  const steps = routes.map(({ shots }) => shots.flatMap(crossings));
  const expected = {
    costs: routes.map((route) => route.totalCost),
    tubeCounts: steps.map((path) => path.length),
    lengths: steps.map((path) => BigInt(path.reduce((sum, [, , price]) => sum + price, 0))),
  };
  const answer = { ...expected, version: routes[0].version };
  const withPaths = true;
  assert.deepEqual(await client.queryBatch(SOURCES, DESTINATIONS, { withPaths }), answer);
  const stream = client.stream([{ sources: SOURCES, destinations: DESTINATIONS }], { withPaths });
  assert.deepEqual((await stream.next()).value, answer);
  await stream.return();

  const many = (list) => Array(100).fill(list).flat();
  assert.deepEqual(await client.paths(many(SOURCES), many(DESTINATIONS)), {
    costs: BigUint64Array.from(many(expected.costs)),
    tubeCounts: Uint32Array.from(many(expected.tubeCounts)),
    lengths: BigUint64Array.from(many(expected.lengths)),
  });
  assert.deepEqual(await client.paths("Island", ["stop 0", null], { allowMissing: true }), {
    costs: BigUint64Array.of(NO_ROUTE, UNKNOWN_STATION),
    tubeCounts: new Uint32Array(2),
    lengths: new BigUint64Array(2),
  });
});

test("routes gives the shots of each pair's route", async (t) => {
  const { client, routes } = await started(t);
  const shots = routes.flatMap((route, pair) => route.shots.map((shot) => ({ pair, ...shot })));
  assert.deepEqual(await client.routes(SOURCES, DESTINATIONS, { withVia: true }), {
    shots,
    noRoutePairs: [],
    unknownStationPairs: [],
    version: routes[0].version,
  });
  for (const shot of shots) delete shot.via;
  assert.deepEqual((await client.routes(SOURCES, DESTINATIONS)).shots, shots);
});

test("traffic is the sum of the routes, whole or in batches", async (t) => {
  const { client, routes } = await started(t);
  const counts = SOURCES.map((_, at) => (at % 7) ** 8);
  const empty = { lowPowerShots: 0, highPowerShots: 0, toParent: 0, fromParent: 0 };
  const revenues = { stationRevenue: 0n, tubeRevenue: 0n };
  const stations = ROWS.map(({ station, parent }) => {
    return { station, ...(parent && { parent }), ...empty, ...revenues };
  });
  const at = (station) => stations.find((row) => row.station === station);
  const expected = { stations, totalCost: 0n, parcelCount: 0 };
  routes.forEach(({ shots, totalCost }, pair) => {
    const count = counts[pair];
    expected.totalCost += totalCost * BigInt(count);
    expected.parcelCount += count;
    for (const shot of shots) {
      const isHigh = shot.power === "high";
      const { lowPowerCost, highPowerBaseCost } = rowOf(shot.source);
      at(shot.source)[`${shot.power}PowerShots`] += count;
      at(shot.source).stationRevenue += BigInt(count * (isHigh ? highPowerBaseCost : lowPowerCost));
      for (const [station, way, price] of crossings(shot)) {
        at(station)[way] += count;
        if (isHigh) at(station).tubeRevenue += BigInt(count * price);
      }
    }
  });
  Object.assign(expected, { noRouteCount: 0, unknownStationCount: 0, version: routes[0].version });

  const parcels = { sources: SOURCES, destinations: DESTINATIONS, counts };
  assert.deepEqual(await client.traffic(parcels), expected);
  async function* batches() {
    for (const [pair, source] of SOURCES.entries()) {
      yield { sources: source, destinations: [DESTINATIONS[pair]], counts: [BigInt(counts[pair])] };
    }
  }
  assert.deepEqual(await client.traffic(batches()), expected);
  assert.deepEqual((await client.traffic([])).stations, []);
  await assert.rejects(client.traffic([], "absent"), { reason: "UNKNOWN_NETWORK" });
});

test("a pair with no answer is refused at its place, or skipped", async (t) => {
  const { client } = await started(t);
  const ends = [...Array(23_456).fill("stop 0"), "Island", "Attic", "stop 1"];
  const place = { field: "destinations", message: /destinations\[2345[67]\]/ };
  const parcels = { sources: "stop 0", destinations: ends };
  const noRoute = { ...place, code: status.INVALID_ARGUMENT, reason: "NO_ROUTE", position: 23_456 };
  const known = ends.slice(0, -2);
  await assert.rejects(client.routes("stop 0", known), noRoute);
  await assert.rejects(client.traffic({ ...parcels, destinations: known }), noRoute);
  const halves = [ends.slice(0, 15_000), [...ends.slice(15_000, -3), "Attic"]];
  await assert.rejects(
    client.traffic(halves.map((destinations) => ({ ...parcels, destinations }))),
    { ...noRoute, reason: "UNKNOWN_STATION" },
  );

  const allowMissing = true;
  const routes = await client.routes("stop 0", ends, { allowMissing });
  assert.deepEqual(
    [routes.noRoutePairs, routes.unknownStationPairs, routes.shots.map((shot) => shot.pair)],
    [[23_456], [23_457], [23_458]],
  );
  const counts = Object.assign(new Uint8Array(ends.length), { 23_456: 5, 23_457: 7, 23_458: 9 });
  const found = await client.traffic({ ...parcels, counts }, { allowMissing });
  assert.deepEqual([found.noRouteCount, found.unknownStationCount, found.parcelCount], [5, 7, 9]);
});

test("numbers on a numbered network give numbers", async (t) => {
  const client = connect(t, (await serve(t)).address);
  const { shots } = await client.route(0, 1, { withVia: true });
  const options = { withVia: true, allowMissing: true };
  const routes = await client.routes([0, null], 1, options);
  assert.deepEqual(
    routes.shots,
    shots.map((shot) => ({ pair: 0, ...shot })),
  );
  const { stations, totalCost } = await client.traffic({ sources: 0, destinations: [1, 1] });
  assert.deepEqual([stations.map((row) => row.station), totalCost], [[0, 1, 2, 3, 4], 32n]);
  assert.deepEqual([...(await client.paths(Uint32Array.of(0), 1)).tubeCounts], [4]);
});

test("counts that would be misread are refused", async (t) => {
  const client = connect(t, (await serve(t)).address);
  const pairs = { sources: 0, destinations: [1, 2] };
  for (const bad of [-1, 1.5, NaN, "2", null, 2 ** 32]) {
    const batches = [pairs, { ...pairs, counts: [1, bad] }];
    await assert.rejects(client.traffic(batches), /RangeError: counts\[3\] is .* 0 to 4000000000/);
  }
  await assert.rejects(client.traffic({ ...pairs, counts: [1] }), /2 pairs but 1 counts/);
  await assert.rejects(client.traffic({ ...pairs, count: [1, 2] }), /has the key 'count'/);
  await assert.rejects(client.traffic([0], [1]), TypeError);
  await assert.rejects(client.traffic({ ...pairs, counts: [4e9, 1] }), /4,?000,?000,?000/);
  assert.equal((await client.traffic({ ...pairs, counts: [4e9, 0] })).totalCost, 64_000_000_000n);
});
