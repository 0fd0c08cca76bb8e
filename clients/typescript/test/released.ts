// A program written against every public item of every release. It must go on compiling and
// running: add to it at a release, and change nothing that is here.

import assert from "node:assert/strict";

import * as multihop from "multihop";
import { Client, namedProto as named, proto, QueryError, VersionChangedError } from "multihop";

const options: multihop.Options = { token: "any", tls: undefined, timeout: 60_000, retryFor: 0 };
const client = new Client(process.argv[2], options);
const name = "released";
const target: multihop.CallOptions = { name, timeout: 60_000, signal: AbortSignal.timeout(60_000) };

async function numbered(): Promise<void> {
  const network: multihop.Network = {
    highPowerStepCost: 4,
    lowPowerCosts: [2, 8],
    highPowerBaseCosts: Uint32Array.of(2, 3),
    tubeU: [0],
    tubeV: [1],
  };
  const info: multihop.NetworkInfo = await client.load(network, target);
  const { version, tableBytes } = info;
  assert.deepEqual(await client.getNetwork(name), { name, version, stationCount: 2, tableBytes });
  assert.deepEqual((await client.listNetworks({ timeout: 60_000 })).at(-1), info);

  const following: multihop.QueryOptions = { name, followUpdates: true };
  assert.deepEqual(await client.query([0, 1], [1, 0], following), BigUint64Array.of(2n, 7n));
  const answer: multihop.Answer = { costs: [7n], version };
  assert.deepEqual(await client.queryBatch(1, 0n, name), answer);
  const pairs: multihop.Pairs = { sources: [1], destinations: [0] };
  for await (const found of client.stream([pairs], name)) assert.deepEqual(found, answer);
  assert.deepEqual(await client.matrix([1], [0, 1], name), [BigUint64Array.of(7n, 0n)]);

  const found = await new Promise<proto.GetNetworkResponse>((resolve) =>
    client.stub.getNetwork({ name }, client.metadata, (_, response) => resolve(response)),
  );
  assert.deepEqual(found, { info });
}

async function withNames(): Promise<void> {
  const prices = { lowPowerCost: 9, highPowerBaseCost: 2 };
  const rows: multihop.Row[] = ["a", "b", "c"].map((station) => ({ station, ...prices }));
  const tube: multihop.Tube = { source: "a", destination: "b", highPowerStepCost: 4 };
  const withTubes: multihop.LoadOptions = { name, tubes: [tube] };
  const loaded: multihop.LoadedNetwork = await client.loadTable(rows, withTubes);
  const update: multihop.Update = {
    stations: [{ station: "a", parent: "b", highPowerStepCost: 3 }],
    highPowerStepCost: 5,
    expectedVersion: loaded.version,
  };
  const updated = await client.updateCosts(update, name);
  const { version, tableBytes } = updated;
  assert.deepEqual(updated, { name, version, stationCount: 3, tableBytes });
  assert.deepEqual(loaded, { ...updated, version: loaded.version, treeCount: 2 });

  const stations: multihop.Table["stations"] = [
    { station: "a", ...prices },
    { station: "b", parent: "a", ...prices, highPowerStepCost: 3 },
    { station: "c", ...prices },
  ];
  assert.deepEqual(await client.downloadNetwork(name), { stations, version });

  const shot: multihop.Shot = { source: "a", destination: "b", power: "high", tubes: 1, cost: 5n };
  const route: multihop.Route = { totalCost: 5n, version, shots: [shot] };
  const start: multihop.Station = "a";
  assert.deepEqual(await client.route(start, "b", name), route);
  const search: multihop.NearestOptions = { name, destinations: ["a", "b"], count: 2, maxCost: 9n };
  const match: multihop.Match = { source: "a", destination: "b", cost: 5n, sourceIndex: 0 };
  assert.deepEqual(await client.nearest("a", { ...search, excludeSelf: true }), [match]);

  const ends: multihop.MaybeStation[] = ["c", null];
  const lenient: multihop.CostOptions = { name, allowMissing: true };
  const markers = BigUint64Array.of(multihop.NO_ROUTE, multihop.UNKNOWN_STATION);
  assert.deepEqual(await client.query("a", ends, lenient), markers);
  const place: multihop.Place = { field: "destinations", position: 1 };
  await assert.rejects(client.query("a", ["b", "c"], name), { name: "QueryError", ...place });
  await assert.rejects(
    client.matrix("a", ["b", "c"], name),
    ({ code, field, position }: multihop.Refusal) => code === 3 && !!field && position === 1,
  );
  await client.deleteNetwork(name);
}

function errors(): void {
  const { code, field, position } = new QueryError({ code: 3, message: "sources[1] is 9" }, 10);
  assert.deepEqual([code, field, position], [3, "sources", 11]);
  assert.match(new VersionChangedError(1n, 2n).message, /1 to 2/);
}

/** multihop.v1 never gains a field, so only these can break. `message` has no later field. */
function namedMessages(): void {
  function isEmpty<Message>(type: named.MessageFns<Message>, message: NoInfer<Message>): void {
    assert.equal(type.encode(message).finish().length, 0);
  }
  const [name, version] = ["", 0n];
  const ends = { source: "", destination: "" };
  const lists = { name, sources: [], destinations: [] };
  const prices = { lowPowerCost: 0, highPowerBaseCost: 0, highPowerStepCost: 0 };
  isEmpty(named.Station, { station: "", parent: "", ...prices });
  isEmpty(named.Tube, { ...ends, highPowerStepCost: 0 });
  isEmpty(named.NetworkInfo, { name, version, stationCount: 0, tableBytes: 0n });
  isEmpty(named.LoadNetworkRequest, { name, stations: [] });
  isEmpty(named.LoadNetworkResponse, { info: undefined });
  isEmpty(named.UploadNetworkRequest, { name, stationCount: 0, stations: [] });
  isEmpty(named.UploadNetworkResponse, { info: undefined });
  isEmpty(named.QueryRequest, { ...lists, id: 0n });
  isEmpty(named.QueryResponse, { costs: [], version, id: 0n, error: undefined });
  isEmpty(named.QueryError, { code: 0, message: "" });
  isEmpty(named.QueryBatchRequest, lists);
  isEmpty(named.QueryBatchResponse, { costs: [], version });
  isEmpty(named.RouteRequest, { name, ...ends });
  isEmpty(named.RouteResponse, { totalCost: 0n, version, shots: [] });
  isEmpty(named.Shot, { ...ends, power: named.Power.POWER_UNSPECIFIED, tubes: 0, cost: 0n });
  isEmpty(named.MatrixRequest, lists);
  isEmpty(named.MatrixResponse, { firstRow: 0, costs: [], version });
  isEmpty(named.NearestRequest, { ...lists, count: 0, maxCost: 0n });
  isEmpty(named.NearestResponse, { version, matches: [] });
  isEmpty(named.Match, { ...ends, cost: 0n, sourceIndex: 0 });
  const update: named.UpdateCostsRequest = {
    name,
    expectedVersion: 0n,
    highPowerStepCost: 0,
    stations: [],
  };
  isEmpty(named.UpdateCostsRequest, { ...update, expectedVersion: update.expectedVersion + 0n });
  isEmpty(named.UpdateCostsResponse, { info: undefined });
  isEmpty(named.DownloadNetworkRequest, { name });
  isEmpty(named.DownloadNetworkResponse, { version, stationCount: 0, stations: [] });
}

async function changes(): Promise<void> {
  const prices = { lowPowerCost: 9, highPowerBaseCost: 2 };
  const openDirections: multihop.OpenDirections = "forward";
  const uphill: multihop.Directions = { reverseStepCost: 6, openDirections };
  const rows: multihop.Row[] = [
    { station: "a", ...prices },
    { station: "b", parent: "a", ...prices, highPowerStepCost: 3, ...uphill },
  ];
  const first = await client.loadTable(rows, name);
  await client.loadTable(rows, { name, expectedVersion: first.version });
  assert.deepEqual((await client.downloadNetwork(name)).stations, rows);

  const ends: multihop.Ends = ["a", "b"];
  const feed: multihop.Update = { open: [ends], close: [["a", "gone"]], allowMissing: true };
  const updated: multihop.UpdatedNetwork = await client.updateCosts(feed, name);
  const info = { name, version: updated.version, stationCount: 2, tableBytes: updated.tableBytes };
  const skipped: multihop.UpdatedNetwork = { ...info, skippedCount: 1 };
  assert.deepEqual(updated, skipped);

  const edit: multihop.Edit = {
    removeTubes: [ends],
    removeStations: "b",
    addStations: ["c", "d"].map((station) => ({ station, ...prices })),
    addTubes: [
      { source: "a", destination: "c", highPowerStepCost: 1, ...uphill },
      { source: "c", destination: "d", highPowerStepCost: 1 },
    ],
    expectedVersion: updated.version,
  };
  const edited = await client.editNetwork(edit, name);
  const { version, tableBytes } = edited;
  const counts = { stationCount: 3, treeCount: 1, previousTreeCount: 1 };
  const expected: multihop.EditedNetwork = { name, version, tableBytes, ...counts };
  assert.deepEqual(edited, expected);

  const withVia: multihop.RouteOptions = { name, withVia: true };
  const via: multihop.Shot["via"] = (await client.route("a", "d", withVia)).shots[0].via;
  assert.deepEqual(via, ["c"]);
  const [upstream] = await client.nearest("d", { name, destinations: "a", inbound: true });
  assert.equal(upstream.cost, 4n);

  const lenient: multihop.FindOptions = { name, allowMissing: true };
  const found = await client.findStations(["a", "gone"], lenient);
  const { numbering } = found;
  const lists = { ids: [0, null], trees: [0, null] };
  const stations: multihop.FoundStations = { ...lists, numbering, version, numbered: false };
  assert.deepEqual(found, stations);

  const costs: BigUint64Array = await client.pin(target, async (pinned: string) => {
    assert.equal(pinned, `${name}@${version}`);
    await client.updateCosts({ oneWay: [["d", "c"]] }, name);
    return client.query("a", "d", pinned);
  });
  assert.deepEqual(costs, BigUint64Array.of(4n));
  // A pin outlives its function.
  const pinned: string = await client.pin(name, (pinned) => pinned);
  await client.updateCosts({ open: [["d", "c"]] }, name);
  const reason: multihop.Reason = "NO_ROUTE";
  await assert.rejects(client.query("a", "d", pinned), (error: QueryError) => {
    return error.reason === reason;
  });
  await client.deleteNetwork(name);
  await assert.rejects(client.route("a", "d", name), (error: multihop.Refusal) => {
    return error.reason === "UNKNOWN_NETWORK";
  });
}

/** The messages and fields that came with forests, directions, edits and pins. */
function laterNamedMessages(): void {
  function isEmpty<Message>(type: named.MessageFns<Message>, message: NoInfer<Message>): void {
    assert.equal(type.encode(message).finish().length, 0);
  }
  const name = "";
  const version = 0n;
  const expectedVersion = 0n;
  const allowMissing = false;
  const ends = { source: "", destination: "" };
  const lists = { name, sources: [], destinations: [] };
  const openDirections = named.OpenDirections.OPEN_DIRECTIONS_UNSPECIFIED;
  const tube = { highPowerStepCost: 0, reverseStepCost: 0, openDirections };
  const table = { name, stations: [], tubes: [], expectedVersion };
  const ids = { sourceIds: [], destinationIds: [], numbering: 0n };
  const shot = { ...ends, power: named.Power.POWER_UNSPECIFIED, tubes: 0, cost: 0n };
  const search = { ...lists, count: 0, maxCost: 0n };
  const update = { name, expectedVersion, highPowerStepCost: 0, stations: [] };
  const row = { station: "", parent: "", lowPowerCost: 0, highPowerBaseCost: 0 };
  isEmpty(named.Station, { ...row, ...tube });
  isEmpty(named.Tube, { ...ends, ...tube });
  isEmpty(named.NetworkInfo, { name, version, stationCount: 0, tableBytes: 0n, treeCount: 0 });
  isEmpty(named.LoadNetworkRequest, table);
  isEmpty(named.UploadNetworkRequest, { ...table, stationCount: 0 });
  isEmpty(named.QueryRequest, { ...lists, ...ids, id: 0n, allowMissing });
  isEmpty(named.QueryError, { code: 0, message: "", field: "", position: 0, reason: "" });
  isEmpty(named.QueryBatchRequest, { ...lists, allowMissing });
  isEmpty(named.RouteRequest, { name, ...ends, withVia: false });
  isEmpty(named.RouteResponse, { totalCost: 0n, version, shots: [], moreVia: [] });
  isEmpty(named.Shot, { ...shot, via: [] });
  isEmpty(named.MatrixRequest, { ...lists, allowMissing });
  isEmpty(named.NearestRequest, { ...search, excludeSelf: false, inbound: false });
  isEmpty(named.NearestResponse, { version, matches: [], inbound: false });
  isEmpty(named.UpdateCostsRequest, { ...update, allowMissing });
  isEmpty(named.UpdateCostsResponse, { info: undefined, skippedCount: 0 });
  isEmpty(named.DownloadNetworkRequest, { name, withDirections: false });
  const removals = { removeTubes: [], removeStations: [] };
  const additions = { addStations: [], addTubes: [] };
  isEmpty(named.EditNetworkRequest, { name, expectedVersion, ...removals, ...additions });
  isEmpty(named.EditNetworkResponse, { info: undefined, previousTreeCount: 0 });
  isEmpty(named.PinNetworkRequest, { name });
  isEmpty(named.PinNetworkResponse, { info: undefined });
  isEmpty(named.FindStationsRequest, { name, stations: [], allowMissing });
  const found = { ids: [], trees: [], numbering: 0n, version, numbered: false };
  isEmpty(named.FindStationsResponse, found);

  const { OPEN_DIRECTIONS_BOTH, OPEN_DIRECTIONS_FORWARD } = named.OpenDirections;
  const { OPEN_DIRECTIONS_REVERSE, OPEN_DIRECTIONS_NONE } = named.OpenDirections;
  assert.deepEqual(
    [OPEN_DIRECTIONS_BOTH, OPEN_DIRECTIONS_FORWARD, OPEN_DIRECTIONS_REVERSE, OPEN_DIRECTIONS_NONE],
    [1, 2, 3, 4],
  );
}

export type LaterNamedCalls = Pick<
  named.MultihopClient | typeof named.MultihopService,
  "editNetwork" | "pinNetwork" | "findStations"
>;

export const namedServer: named.MultihopServer = {
  loadNetwork() {},
  query() {},
  uploadNetwork() {},
  queryBatch() {},
  route() {},
  matrix() {},
  nearest() {},
  updateCosts() {},
  downloadNetwork() {},
};

export const laterNamedServer: named.MultihopServer = {
  ...namedServer,
  editNetwork() {},
  pinNetwork() {},
  findStations() {},
};

await numbered();
await withNames();
errors();
namedMessages();
await changes();
laterNamedMessages();
client.close();
