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

await numbered();
await withNames();
errors();
namedMessages();
client.close();
