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
});
