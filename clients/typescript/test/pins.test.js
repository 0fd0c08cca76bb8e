import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { syncBuiltinESMExports } from "node:module";
import { createServer } from "node:net";
import { test } from "node:test";
import timers from "node:timers/promises";
import { promisify } from "node:util";

import { status } from "@grpc/grpc-js";

import { connect, eventually, serve, watchRpcs } from "./support.js";

const reprice = (client, lowPowerCost) =>
  client.updateCosts({ stations: [{ station: 4, lowPowerCost }] });
const costIn = async (client, name) => (await client.query(0, 1, name))[0];
const openHolds = (rpcs) => rpcs("HoldNetwork").filter((it) => it.isOpen && it.isAnswered).length;

/** Enough finished jobs, each on a version of its own, to displace any pin that is not held. */
async function shortJobs(client) {
  for (let cost = 100; cost < 112; cost++) {
    await reprice(client, cost);
    await client.pin("default", (name) => costIn(client, name));
  }
}

test("a pin keeps its version while it is used, whatever other jobs pin", async (t) => {
  const client = connect(t, (await serve(t)).address);
  const rpcs = watchRpcs(t, client);
  const pinned = await client.pin("default", async (name) => {
    await shortJobs(client);
    assert.equal(await costIn(client, name), 16n);
    return name;
  });
  await eventually(() => openHolds(rpcs) === 0);
  assert.equal(await costIn(client, pinned), 16n);

  await client.deleteNetwork("default");
  await client.loadTable([{ station: "Sea", lowPowerCost: 1, highPowerBaseCost: 1 }]);
  const lost = { code: status.NOT_FOUND, reason: "PIN_LOST" };
  for (const method of ["query", "queryBatch"]) {
    await assert.rejects(client[method](0, 1, pinned), lost);
  }
  await assert.rejects(client.pin(pinned, assert.fail), lost);
});

test("a pin is held again if its call breaks, though the network has moved on", async (t) => {
  const client = connect(t, (await serve(t)).address);
  const rpcs = watchRpcs(t, client);
  await client.pin("default", async (name) => {
    await reprice(client, 1);
    rpcs("HoldNetwork")[0].rpc.cancel();
    await eventually(() => rpcs("HoldNetwork")[1]?.isAnswered);
    await shortJobs(client);
    assert.equal(await costIn(client, name), 16n);
  });
});

test("a pin is held again after a restart with the same version", async (t) => {
  const server = await serve(t);
  const client = connect(t, server.address);
  const rpcs = watchRpcs(t, client);
  await client.pin("default", async (name) => {
    await server.stop();
    await eventually(() => openHolds(rpcs) === 0);
    await serve(t, server.address);
    await eventually(() => openHolds(rpcs) === 1);
    await shortJobs(client);
    assert.equal(await costIn(client, name), 16n);
  });
});

test("jobs on one version share a call, which lasts until the last has ended", async (t) => {
  const client = connect(t, (await serve(t)).address);
  const rpcs = watchRpcs(t, client);
  await client.pin("default", async (name) => {
    let started = 0;
    const job = async () => {
      started++;
      await eventually(() => started === 50 && openHolds(rpcs) === 1);
    };
    await Promise.all(Array.from({ length: 50 }, () => client.pin("default", job)));
    await shortJobs(client);
    assert.equal(await costIn(client, name), 16n);
  });
});

test("a failed job and a closed client both let go", async (t) => {
  const client = connect(t, (await serve(t)).address);
  const rpcs = watchRpcs(t, client);
  const fail = () => Promise.reject(new Error("the job failed"));
  await assert.rejects(client.pin("default", fail), /the job failed/);
  await eventually(() => openHolds(rpcs) === 0);
  await client.pin("default", async () => {
    client.close();
    await eventually(() => openHolds(rpcs) === 0);
  });
  assert.equal(rpcs("HoldNetwork").length, 2);
});

test("a time-out and a signal are for taking a pin, not for holding it", async (t) => {
  const client = connect(t, (await serve(t)).address);
  const rpcs = watchRpcs(t, client);
  const controller = new AbortController();
  await client.getNetwork();
  t.mock.timers.enable({ apis: ["setTimeout"] });
  await client.pin({ timeout: 5000, signal: controller.signal }, async () => {
    controller.abort();
    t.mock.timers.tick(5001);
    t.mock.timers.reset();
    await client.getNetwork();
    assert.deepEqual([rpcs("HoldNetwork").length, openHolds(rpcs)], [1, 1]);
  });

  const silent = createServer((socket) => t.after(() => socket.destroy())).listen(0, "127.0.0.1");
  t.after(() => silent.close());
  await once(silent, "listening");
  const waiting = connect(t, `127.0.0.1:${silent.address().port}`);
  const late = { code: status.DEADLINE_EXCEEDED };
  await assert.rejects(waiting.pin({ timeout: 50 }, assert.fail), late);
  const signal = AbortSignal.timeout(50);
  await assert.rejects(waiting.pin({ signal }, assert.fail), { name: "TimeoutError" });
});

test("on an older server a pin is renewed while it is used", async (t) => {
  const client = connect(t, (await serve(t)).address);
  const rpcs = watchRpcs(t, client, ["HoldNetwork"]);
  const { setTimeout } = timers;
  const hurried = t.mock.method(timers, "setTimeout", (delay, ...rest) =>
    setTimeout(Math.min(delay, 10), ...rest),
  );
  syncBuiltinESMExports();
  t.after(() => (hurried.mock.restore(), syncBuiltinESMExports()));

  await client.pin("default", async (name) => {
    await reprice(client, 1);
    await eventually(() => rpcs("PinNetwork").length >= 3);
    assert.equal(await costIn(client, name), 16n);
  });
  const waits = hurried.mock.calls.filter((call) => call.arguments[0] === 60_000);
  assert.ok(waits.length >= 2 && waits.every((call) => call.arguments[2].signal.aborted));
});

test("a pin does not keep a process alive, but a call beside it does", async (t) => {
  const { address } = await serve(t);
  for (const end of ["", "await new Promise(() => {});"]) {
    const program = `
      import { Client } from "multihop";
      const client = new Client("${address}");
      client.pin("default", async (name) => {
        console.log(String(await client.query(0, 1, name)));
        ${end}
      });`;
    const words = ["--input-type=module", "--eval", program];
    const options = { cwd: new URL("..", import.meta.url), timeout: 120_000 };
    assert.equal((await promisify(execFile)(process.execPath, words, options)).stdout, "16\n");
  }
});
