// test_client.py runs the tests, and sets these variables.

import { spawn } from "node:child_process";
import { once } from "node:events";

import { Client } from "multihop";

export const { BINARY, TOWN, SERVER, GUARDED_SERVER, OLD_SERVER, CLOSED_ADDRESS, CERTIFICATES } =
  process.env;

export function connect(t, address, options) {
  const client = new Client(address, options);
  t.after(() => client.close());
  return client;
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
