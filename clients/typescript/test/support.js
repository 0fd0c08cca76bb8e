// test_client.py runs the tests, and sets these variables.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";

import { Client } from "multihop";

export const { BINARY, TOWN, SERVER, GUARDED_SERVER, OLD_SERVER, CLOSED_ADDRESS, CERTIFICATES } =
  process.env;

export function connect(t, address, options) {
  const client = new Client(address, options);
  t.after(() => client.close());
  return client;
}

export async function eventually(isSo) {
  while (!(await isSo())) await setTimeout(10);
}

/**
 * Records the client's RPCs, each with its `method`, `metadata` and `rpc`. The server finds none of
 * the methods in `hidden`, like an older one.
 */
export function watchRpcs(t, client, hidden = []) {
  const start = client.stub.makeBidiStreamRequest.bind(client.stub);
  const all = [];
  t.mock.method(client.stub, "makeBidiStreamRequest", (path, ...rest) => {
    const method = path.split("/").at(-1);
    const rpc = start(hidden.includes(method) ? `${path}Hidden` : path, ...rest);
    const record = { method, metadata: rest[2], rpc, isAnswered: false, isOpen: true };
    rpc.once("metadata", () => (record.isAnswered = true));
    rpc.once("status", () => (record.isOpen = false));
    all.push(record);
    return rpc;
  });
  return (method) => all.filter((record) => record.method === method);
}

/** A server for one test alone, with the example loaded. */
export async function serve(t, listen = "127.0.0.1:0") {
  const words = ["serve", "--listen", listen, "--load", TOWN];
  const server = spawn(BINARY, words, { stdio: ["ignore", "pipe", "ignore"] });
  const gone = once(server, "exit");
  const stop = () => (server.kill("SIGKILL"), gone);
  t.after(stop);
  const [line] = await once(server.stdout, "data");
  return { address: String(line).replace("listening on ", "").trim(), stop };
}
