import assert from "node:assert/strict";
import { test } from "node:test";

import { status } from "@grpc/grpc-js";

import { connect, OLD_SERVER } from "./support.js";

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
});

test("a write that an old server would misread is not sent", async (t) => {
  const client = connect(t, OLD_SERVER);
  const rows = [{ station: "a", lowPowerCost: 1, highPowerBaseCost: 1 }];
  const uphill = [...rows, { ...rows[0], station: "b", parent: "a", reverseStepCost: 2 }];
  await assert.rejects(client.loadTable(uphill), /too old for directions/);
  await assert.rejects(client.loadTable(rows, { expectedVersion: 7n }), /too old for expectedV/);
  await assert.rejects(client.updateCosts({ close: [["a", "b"]] }), /too old for directions/);
});

// test_client.py looks at the headers that the server got.
test("a header names the network", async (t) => {
  const client = connect(t, OLD_SERVER);
  await assert.rejects(client.getNetwork("town@7"), { code: status.UNIMPLEMENTED });
  await assert.rejects(client.listNetworks(), { code: status.UNIMPLEMENTED });
});
