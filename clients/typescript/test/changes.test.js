// Directions, edits, notices and copies.

import assert from "node:assert/strict";
import { test } from "node:test";

import { status } from "@grpc/grpc-js";
import { NO_ROUTE } from "multihop";

import { connect, serve, watchRpcs } from "./support.js";

// Low power is dear, so a pair costs 1 and its step costs.
const PRICES = { lowPowerCost: 99, highPowerBaseCost: 1 };
const RIVER = [
  { station: "Sea" },
  {
    station: "Ford",
    parent: "Sea",
    highPowerStepCost: 2,
    reverseStepCost: 20,
    openDirections: "both",
  },
  { station: "Mill", parent: "Ford", highPowerStepCost: 3, openDirections: "both" },
  { station: "Spring", parent: "Ford", highPowerStepCost: 4, openDirections: "forward" },
].map((row) => ({ ...row, ...PRICES }));

async function river(t) {
  const client = connect(t, (await serve(t)).address);
  await client.loadTable(RIVER);
  return client;
}

async function bothWays(client, ...ends) {
  return [...(await client.query(ends, ends.toReversed(), { allowMissing: true }))];
}

test("directions are priced, and survive a download and a list of tubes", async (t) => {
  const client = await river(t);
  assert.deepEqual(await bothWays(client, "Mill", "Sea"), [6n, 24n]);
  assert.deepEqual(await bothWays(client, "Spring", "Sea"), [7n, NO_ROUTE]);
  const { stations, version } = await client.downloadNetwork();
  assert.deepEqual(stations, RIVER);
  const tubes = RIVER.slice(1).map((row) => ({
    ...row,
    source: row.station,
    destination: row.parent,
  }));
  const rows = RIVER.map(({ station }) => ({ station, ...PRICES }));
  assert.equal((await client.loadTable(rows, { name: "copy", tubes })).version, version);
  await assert.rejects(
    client.loadTable([RIVER[0], { ...RIVER[1], openDirections: "shut" }]),
    /stations\[1\].openDirections is 'shut'; give both/,
  );
});

test("tubes close and reopen", async (t) => {
  const client = await river(t);
  const [info, mill, sea] = [await client.getNetwork(), ["Ford", "Mill"], ["Ford", "Sea"]];
  await client.updateCosts({ close: [mill], oneWay: [sea] });
  assert.deepEqual(await bothWays(client, ...mill), [NO_ROUTE, NO_ROUTE]);
  assert.deepEqual(await bothWays(client, ...sea), [3n, NO_ROUTE]);
  assert.equal((await client.updateCosts({ open: [mill, sea] })).version, info.version);
  await client.updateCosts({ stations: [{ station: "Mill", parent: "Ford", reverseStepCost: 8 }] });
  assert.deepEqual(await bothWays(client, ...mill), [9n, 4n]);

  await assert.rejects(client.updateCosts({ close: mill }), /close\[0\] is 'Ford'; give a list/);
  const notATube = { close: [mill], open: [sea, ["Sea", "Mill"]] };
  await assert.rejects(client.updateCosts(notATube), { field: "open", position: 1 });
});

test("inbound finds what lies upstream", async (t) => {
  const client = await river(t);
  const options = { destinations: ["Spring", "Sea"], inbound: true };
  const match = { source: "Mill", destination: "Spring", cost: 8n, sourceIndex: 0 };
  assert.deepEqual(await client.nearest("Mill", options), [match]);
});

test("via lists the stations flown over, however many", async (t) => {
  const client = connect(t, (await serve(t)).address);
  assert.deepEqual((await client.route(0, 1, { withVia: true })).shots, [
    { source: 0, destination: 4, power: "high", tubes: 3, cost: 14n, via: [3, 2] },
    { source: 4, destination: 1, power: "low", tubes: 1, cost: 2n, via: [] },
  ]);
  const names = Array.from({ length: 20_000 }, (_, at) => String(at).padEnd(250, "."));
  const tube = (at) => at && { parent: names[at - 1], highPowerStepCost: 1 };
  await client.loadTable(names.map((station, at) => ({ station, ...PRICES, ...tube(at) })));
  const { shots } = await client.route(names[0], names.at(-1), { withVia: true });
  assert.deepEqual(
    shots.map(({ via }) => via),
    [names.slice(1, -1)],
  );
});

test("a station is added, moved and removed", async (t) => {
  const client = await river(t);
  const { version } = await client.getNetwork();
  const addStations = [{ station: "Quay", parent: "Sea", highPowerStepCost: 5, ...PRICES }];
  await client.editNetwork({ addStations, expectedVersion: version });
  const cut = await client.editNetwork({ removeTubes: [["Sea", "Quay"]] });
  assert.deepEqual([cut.previousTreeCount, cut.treeCount], [1, 2]);
  const addTubes = [
    { source: "Quay", destination: "Mill", highPowerStepCost: 5, reverseStepCost: 6 },
  ];
  await client.editNetwork({ addTubes });
  assert.deepEqual(await bothWays(client, "Quay", "Mill"), [6n, 7n]);

  const stale = { code: status.ABORTED, reason: "STALE_VERSION" };
  await assert.rejects(
    client.editNetwork({ removeStations: "Quay", expectedVersion: version }),
    stale,
  );
  await assert.rejects(client.loadTable(RIVER, { expectedVersion: version }), stale);
  await assert.rejects(client.editNetwork({ removeStations: ["Quay", "Attic"] }), {
    reason: "UNKNOWN_STATION",
    field: "removeStations",
    position: 1,
    message: /removeStations\[1\]/,
  });
  assert.equal((await client.editNetwork({ removeStations: "Quay" })).version, version);
  const feed = {
    stations: [...addStations, ...RIVER],
    close: [["Quay", "Mill"]],
    allowMissing: true,
  };
  assert.equal((await client.updateCosts(feed)).skippedCount, 2);
});

test("findStations gives each one's tree", async (t) => {
  const client = await river(t);
  const { version } = await client.editNetwork({ removeTubes: [["Ford", "Mill"]] });
  const many = Array(100_001).fill("Sea");
  const found = await client.findStations([...many, "Ford", "Mill", "Attic", null], {
    allowMissing: true,
  });
  const [sea, ford, mill, ...unknown] = found.trees.slice(-5);
  assert.deepEqual([sea === ford, sea === mill, unknown], [true, false, [null, null]]);
  assert.deepEqual([found.ids.length, found.version, found.numbered], [100_005, version, false]);
  await assert.rejects(client.findStations([...many, "Attic"]), {
    field: "stations",
    position: 100_001,
  });
});

test("stations are renamed, and two may swap names", async (t) => {
  const client = await river(t);
  const renameStations = Object.entries({ Mill: "Spring", Spring: "Mill", Sea: "Bay" });
  await client.editNetwork({ renameStations });
  assert.deepEqual(await bothWays(client, "Spring", "Bay"), [6n, 24n]);
  assert.deepEqual(await bothWays(client, "Mill", "Bay"), [7n, NO_ROUTE]);
  const taken = Object.entries({ Bay: "Sea", Mill: "Ford" });
  await assert.rejects(client.editNetwork({ renameStations: taken }), {
    field: "renameStations",
    position: 1,
    message: /renameStations\[1\]/,
  });
  await assert.rejects(
    client.editNetwork({ renameStations: ["Bay", "Sea"] }),
    /renameStations\[0\] is 'Bay'; give a list of \[old name, new name\]/,
  );
});

test("a write gives its notices, at their places in the caller's input", async (t) => {
  const client = await river(t);
  const placesOf = ({ notices }) =>
    notices.map(({ reason, rowCount, field, position, message }) => {
      assert.ok(message.startsWith(`${field}[${position}]`), message);
      return `${reason} ${rowCount} ${field}[${position}]`;
    });
  const updated = await client.updateCosts({
    stations: [
      { station: "Sea", lowPowerCost: 98 },
      { station: "Ford", parent: "Sea", highPowerStepCost: 6 },
    ],
    close: [["Ford", "Spring"]],
  });
  assert.deepEqual(placesOf(updated).sort(), [
    "ONE_WAY_CLOSED 1 close[0]",
    "REVERSE_COST_REPLACED 1 stations[1]",
  ]);
  const edited = await client.editNetwork({
    removeStations: ["mill", "spring"],
    addStations: [{ station: "ford", ...PRICES }],
  });
  assert.deepEqual(placesOf(edited).sort(), [
    "INEXACT_NAME 2 removeStations[0]",
    "SIMILAR_NAME 1 addStations[0]",
  ]);
  assert.ok(!("notices" in (await client.editNetwork({ removeStations: "ford" }))));
});

test("a strict write is refused in place of a notice, and changes nothing", async (t) => {
  const client = await river(t);
  const before = await client.getNetwork();
  const strict = true;
  const stations = [{ station: "Ford", parent: "Sea", highPowerStepCost: 6 }];
  await assert.rejects(client.updateCosts({ stations, strict }), { field: "stations" });
  await assert.rejects(client.editNetwork({ removeStations: "mill", strict }), {
    reason: "UNKNOWN_STATION",
    field: "removeStations",
  });
  const feed = { stations: [{ station: "mill", lowPowerCost: 1 }], strict, allowMissing: true };
  assert.equal((await client.updateCosts(feed)).skippedCount, 1);
  assert.equal((await client.getNetwork()).version, before.version);
});

test("a change is tried on a copy, put live and rolled back", async (t) => {
  const client = await river(t);
  const rpcs = watchRpcs(t, client);
  const copy = await client.copyNetwork("default", "proposal");
  assert.deepEqual([copy.name, copy.stationCount, copy.treeCount], ["proposal", 4, 1]);
  assert.deepEqual(rpcs("CopyNetwork")[0].metadata.get("multihop-network"), ["proposal"]);
  await client.updateCosts({ close: [["Ford", "Mill"]] }, "proposal");
  assert.deepEqual(await bothWays(client, "Mill", "Sea"), [6n, 24n]);

  const promotion = { name: "default", expectedVersion: copy.version };
  await client.pin("default", async (before) => {
    await client.copyNetwork("proposal", promotion);
    assert.deepEqual(await bothWays(client, "Mill", "Sea"), [NO_ROUTE, NO_ROUTE]);
    await assert.rejects(client.copyNetwork(before, promotion), { reason: "STALE_VERSION" });
    assert.equal((await client.copyNetwork(before, "default")).version, copy.version);
  });

  await assert.rejects(client.copyNetwork("absent", "copy"), { reason: "UNKNOWN_NETWORK" });
  await assert.rejects(client.copyNetwork("proposal"), /the copy has no name/);
  await assert.rejects(client.copyNetwork(undefined, "copy"), /source is undefined/);
});

test("a refusal has its reason on every path", async (t) => {
  const client = connect(t, (await serve(t)).address);
  await client.updateCosts({ close: [[0, 3]] });
  for (const method of ["query", "queryBatch", "matrix", "route"]) {
    for (const source of [0, "0"]) {
      await assert.rejects(client[method](source, 1), { reason: "NO_ROUTE" });
      await assert.rejects(client[method](source, 9), { reason: "UNKNOWN_STATION" });
      await assert.rejects(client[method](source, 1, "pin"), { reason: "UNKNOWN_NETWORK" });
    }
  }
});

test("a suggestion ends in a real question mark", async (t) => {
  const client = await river(t);
  await client.editNetwork({ addStations: [{ station: "Theatre", ...PRICES }] });
  await assert.rejects(client.route("Theatr", "Sea"), /did you mean "Theatre"\?/);
  await assert.rejects(client.route("#1 at 100%", "Sea"), /"#1 at 100%"/);
});
