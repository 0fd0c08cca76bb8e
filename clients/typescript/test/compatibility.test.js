import assert from "node:assert/strict";
import { test } from "node:test";

import { status } from "@grpc/grpc-js";
import { namedProto } from "multihop";

import { connect, eventually, OLD_SERVER, serve, watchRpcs } from "./support.js";

test("an option that an old server ignores is reported", async (t) => {
  const client = connect(t, OLD_SERVER);
  const tooOld = (option) => ({ code: status.UNIMPLEMENTED, message: RegExp(`old for ${option}`) });
  for (const method of ["query", "queryBatch", "matrix"]) {
    await assert.rejects(
      client[method]("0", "Attic", { allowMissing: true }),
      tooOld("allowMissing"),
    );
    await assert.rejects(client[method]("0", "Attic"), { field: "destinations", position: 0 });
  }
  await assert.rejects(client.nearest("0", { excludeSelf: true }), tooOld("excludeSelf"));
  const rows = ["a", "b"].map((station) => ({ station, lowPowerCost: 1, highPowerBaseCost: 1 }));
  const tubes = [{ source: "a", destination: "b", highPowerStepCost: 1 }];
  await assert.rejects(client.loadTable(rows, { tubes }), tooOld("tubes"));
  await assert.rejects(client.loadTable(rows.slice(1), { tubes }), /only one station/);
  await assert.rejects(client.nearest("0", { inbound: true }), tooOld("inbound"));
  await assert.rejects(client.route("0", "1", { withVia: true }), tooOld("withVia"));
  const feed = { stations: rows, allowMissing: true };
  await assert.rejects(client.updateCosts(feed), tooOld("allowMissing"));
  await assert.rejects(client.editNetwork({ removeStations: "a" }), tooOld("EditNetwork"));
  await assert.rejects(client.pin("town", assert.fail), tooOld("PinNetwork"));
  await assert.rejects(client.routes("0", "1"), tooOld("Routes"));
  await assert.rejects(client.traffic({ sources: "0", destinations: "1" }), tooOld("Traffic"));
  await assert.rejects(client.copyNetwork("town", "copy"), tooOld("CopyNetwork"));
});

test("a write that an old server would misread is not sent", async (t) => {
  const client = connect(t, OLD_SERVER);
  const rows = [{ station: "a", lowPowerCost: 1, highPowerBaseCost: 1 }];
  const uphill = [...rows, { ...rows[0], station: "b", parent: "a", reverseStepCost: 2 }];
  await assert.rejects(client.loadTable(uphill), /too old for directions/);
  await assert.rejects(client.loadTable(rows, { expectedVersion: 7n }), /too old for expectedV/);
  await assert.rejects(client.updateCosts({ close: [["a", "b"]] }), /too old for directions/);
});

const CLOSURE = { close: [[0, 3]] };

test("the features are asked for once on each connection", async (t) => {
  const server = await serve(t);
  const client = connect(t, server.address);
  const rpcs = watchRpcs(t, client);
  await Promise.all(Array.from({ length: 5 }, () => client.updateCosts(CLOSURE)));
  await client.editNetwork({ removeTubes: [[0, 3]], strict: true });
  assert.deepEqual([rpcs("ListFeatures").length, rpcs("FindStations").length], [1, 0]);

  await server.stop();
  await assert.rejects(client.getNetwork());
  await assert.rejects(client.updateCosts(CLOSURE), { code: status.UNAVAILABLE });
  await serve(t, server.address);
  await eventually(() => client.getNetwork().catch(() => false));
  await client.updateCosts(CLOSURE);
  await client.updateCosts(CLOSURE);
  assert.deepEqual([rpcs("ListFeatures").length, rpcs("FindStations").length], [3, 0]);
});

test("a server without ListFeatures is probed once, and gets no field that it lacks", async (t) => {
  const client = connect(t, (await serve(t)).address);
  const rpcs = watchRpcs(t, client, ["ListFeatures"]);
  await client.updateCosts(CLOSURE);
  await assert.rejects(client.updateCosts({ ...CLOSURE, strict: true }), /too old for strict/);
  await assert.rejects(client.editNetwork({ strict: true }), /too old for strict/);
  await assert.rejects(client.editNetwork({ renameStations: [[0, 1]] }), /too old for rename/);
  const methods = ["ListFeatures", "FindStations", "UpdateCosts", "EditNetwork"];
  assert.deepEqual(
    methods.map((method) => rpcs(method).length),
    [1, 1, 1, 0],
  );
});

test("a server that ignores the request for paths is reported", async (t) => {
  const client = connect(t, (await serve(t)).address);
  for (const type of [namedProto.QueryRequest, namedProto.QueryBatchRequest]) {
    const { encode } = type;
    t.mock.method(type, "encode", (request) => encode({ ...request, withPaths: false }));
  }
  await assert.rejects(client.paths(0, 1), /too old for paths/);
  await assert.rejects(client.queryBatch(0, 1, { withPaths: true }), /too old for paths/);
});

// test_client.py looks at the headers that the server got.
test("a header names the network", async (t) => {
  const client = connect(t, OLD_SERVER);
  await assert.rejects(client.getNetwork("town@7"), { code: status.UNIMPLEMENTED });
  await assert.rejects(client.listNetworks(), { code: status.UNIMPLEMENTED });
});
