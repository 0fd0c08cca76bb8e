import assert from "node:assert/strict";
import { getEventListeners, once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";

import { status } from "@grpc/grpc-js";
import { Client } from "multihop";

import { CERTIFICATES, CLOSED_ADDRESS, connect, GUARDED_SERVER, serve, SERVER } from "./support.js";

const PAIR = { sources: [0], destinations: [1] };

test("mutual TLS and tokens", async (t) => {
  const [ca, certificate, key] = ["ca.pem", "client.pem", "client.key"].map((file) =>
    readFileSync(`${CERTIFICATES}/${file}`),
  );
  const tls = { ca, certificate, key };
  const reader = connect(t, `https://${GUARDED_SERVER}/`, { token: "reader", tls });
  assert.deepEqual([...(await reader.query([0], [1]))], [16n]);
  await assert.rejects(reader.deleteNetwork("default"), { code: status.PERMISSION_DENIED });
  assert.throws(() => new Client(`http://${GUARDED_SERVER}`, { tls }), /write https:/);
});

test("a bad token is not printed", () => {
  const isDiscreet = ({ stack }) => /line end/.test(stack) && !/secret/.test(stack);
  assert.throws(() => new Client(SERVER, { token: "secret\n" }), isDiscreet);
});

test("a URL on loopback goes round any proxy", async (t) => {
  process.env.https_proxy = `http://${CLOSED_ADDRESS}`;
  t.after(() => delete process.env.https_proxy);
  for (const address of [SERVER, `http://${SERVER}`, `http://${SERVER}/`]) {
    assert.equal((await connect(t, address).getNetwork()).stationCount, 5);
  }
});

test("a call that cannot connect is not retried", async (t) => {
  const client = connect(t, CLOSED_ADDRESS, { retryFor: Infinity });
  await assert.rejects(client.query([0], [1]), { code: status.UNAVAILABLE });
});

test("the first call after an outage connects", async (t) => {
  const server = await serve(t);
  const client = connect(t, server.address);
  await client.getNetwork();
  await server.stop();
  for (let tries = 0; tries < 3; tries++) await assert.rejects(client.getNetwork());
  await serve(t, server.address);
  assert.equal((await client.getNetwork()).stationCount, 5);
});

test("a stream reconnects and resends, for as long as it may", async (t) => {
  const server = await serve(t);
  const batches = Array.from({ length: 500 }, (_, at) => ({
    sources: [at % 2],
    destinations: [1 - (at % 2)],
  }));
  const patient = connect(t, server.address).stream(batches);
  const hasty = connect(t, server.address, { retryFor: 100 }).stream(batches);
  const answered = (await patient.next()).value.costs;
  await hasty.next();
  await server.stop();
  await assert.rejects(async () => {
    for await (const answer of hasty) assert.equal(answer.costs.length, 1);
  }, /UNAVAILABLE/);
  const restarted = setTimeout(200).then(() => serve(t, server.address));
  for await (const { costs } of patient) answered.push(...costs);
  await restarted;
  assert.deepEqual(answered, Array(250).fill([16n, 21n]).flat());
});

test("a deadline or a signal ends a call to a silent server", async (t) => {
  const silent = createServer((socket) => t.after(() => socket.destroy())).listen(0, "127.0.0.1");
  t.after(() => silent.close());
  await once(silent, "listening");
  const client = connect(t, `127.0.0.1:${silent.address().port}`, { timeout: 100 });
  const late = { code: status.DEADLINE_EXCEEDED };
  await assert.rejects(client.getNetwork(), late);
  await assert.rejects(client.query([0], [1]), late);
  const options = { timeout: Infinity, signal: AbortSignal.timeout(200) };
  await assert.rejects(client.query([0], [1], options), { name: "TimeoutError" });
  await assert.rejects(client.route(0, 1, options), { name: "TimeoutError" });
});

test("an endless time-out is no limit", async (t) => {
  for (const timeout of [Number.MAX_SAFE_INTEGER, Number.MAX_VALUE, 2 ** 32]) {
    assert.deepEqual([...(await connect(t, SERVER, { timeout }).query(0, 1))], [16n]);
  }
});

test("a name that fits no header gets the server's refusal", async (t) => {
  const refusal = { code: status.INVALID_ARGUMENT, message: /a-z/ };
  await assert.rejects(connect(t, SERVER).getNetwork("Łódź\n"), refusal);
});

test("many calls share one listener on a signal, and leave none", async (t) => {
  const client = connect(t, SERVER);
  const controller = new AbortController();
  const { signal } = controller;
  const listeners = () => getEventListeners(signal, "abort").length;
  await Promise.all(Array.from({ length: 50 }, () => client.query([0], [1], { signal })));
  assert.equal(listeners(), 0);

  async function* stuck() {
    yield PAIR;
    await new Promise(() => {});
  }
  const streams = Array.from({ length: 50 }, () => client.stream(stuck(), { signal }));
  await Promise.all(streams.map((answers) => answers.next()));
  await client.getNetwork({ signal });
  assert.equal(listeners(), 1);
  const ends = streams.map((answers) => assert.rejects(answers.next(), /enough/));
  controller.abort(new Error("enough"));
  await Promise.all(ends);
  assert.equal(listeners(), 0);
});

test("every call on a closed client fails alike", async () => {
  const client = new Client(SERVER);
  client.close();
  for (const call of [
    () => client.query([0], [1]),
    () => client.stream([PAIR]).next(),
    () => client.matrix([0], [1]),
    () => client.nearest([0]),
    () => client.listNetworks(),
  ]) {
    await assert.rejects(call, { code: status.CANCELLED, details: "the client is closed" });
  }
});

test("a signal ends a stream that waits for input", async (t) => {
  for (const before of [[], [PAIR]]) {
    async function* stuck() {
      yield* before;
      await new Promise(() => {});
    }
    const controller = new AbortController();
    const answers = connect(t, SERVER).stream(stuck(), { signal: controller.signal });
    if (before.length) await answers.next();
    const next = answers.next();
    await setTimeout(20);
    controller.abort(new Error("enough"));
    await assert.rejects(next, /enough/);
  }
});
