/** Holds a pin for as long as a function runs. */

import { setTimeout } from "node:timers/promises";

import { status } from "@grpc/grpc-js";

import { onAbort } from "./abort.js";
import type { Call } from "./call.js";
import type { Connection } from "./connection.js";
import { named } from "./contract.js";
import { hasCode } from "./errors.js";
import type { CallOptions } from "./types.js";
import { infoOf } from "./writes.js";

/** An older server cannot hold a pin, and drops one that has been unused for ten minutes. */
const RENEW_MILLISECONDS = 60_000;

/** The pause before a pin is taken again. It doubles with each failure. */
const FIRST_PAUSE_MILLISECONDS = 100;
const LONGEST_PAUSE_MILLISECONDS = 5000;

interface Pin {
  /** `NAME@VERSION`. */
  name: string;
  /** Resolves when the pin has to be taken again. */
  ended: Promise<unknown>;
}

/** Calls `use` with the pin's name. `options.signal` and the time-out are for taking the pin. */
export async function withPin<Result>(
  { holds }: Connection,
  newCall: (options: CallOptions) => Call,
  options: CallOptions,
  use: (name: string) => Result | Promise<Result>,
): Promise<Result> {
  const release = new AbortController();
  const takePin = (name?: string) => take(newCall({ ...options, name, signal: release.signal }));

  const { signal } = options;
  signal?.throwIfAborted();
  const stopListening = signal && onAbort(signal, () => release.abort(signal.reason));
  const pin = await takePin(options.name).finally(stopListening);
  void keep(pin, takePin, release.signal);

  // The newest call holds a version for all of its users. With a call each, enough jobs would take
  // every stream that the connection may have, and leave none for their reads.
  const hold = holds.get(pin.name) ?? { users: 0 };
  holds.set(pin.name, hold);
  hold.release?.abort();
  hold.release = release;
  hold.users++;
  try {
    return await use(pin.name);
  } finally {
    hold.users--;
    if (hold.users === 0) {
      holds.delete(pin.name);
      hold.release.abort();
    }
  }
}

/** Holds a pin until the call's signal aborts. On an older server, only pins or renews it. */
async function take(call: Call): Promise<Pin> {
  const request = { name: call.name };
  try {
    const responses = call.stream(named.MultihopService.holdNetwork, [request], { lingers: true });
    const first = await responses.next();
    return { name: infoOf(first.value ?? {}).name, ended: drain(responses) };
  } catch (error) {
    if (!hasCode(error, status.UNIMPLEMENTED)) throw error;
  }
  const response = await call.unary(named.MultihopService.pinNetwork, [request]);
  return { name: infoOf(response).name, ended: sleep(RENEW_MILLISECONDS, call.signal) };
}

/** Takes the same version again whenever its pin ends, until `signal` aborts. */
async function keep(
  first: Pin,
  takePin: (name: string) => Promise<Pin>,
  signal: AbortSignal,
): Promise<void> {
  await first.ended;
  let pause = FIRST_PAUSE_MILLISECONDS;
  while (!signal.aborted) {
    await sleep(pause, signal);
    try {
      const pin = await takePin(first.name);
      pause = FIRST_PAUSE_MILLISECONDS;
      await pin.ended;
    } catch {
      // An outage may pass, and a lost pin is reported by the next read.
      pause = Math.min(2 * pause, LONGEST_PAUSE_MILLISECONDS);
    }
  }
}

/** Resolves when the call ends, for whatever cause. */
async function drain(responses: AsyncIterator<unknown>): Promise<void> {
  try {
    while (!(await responses.next()).done);
  } catch {
    // The next read reports a lost pin, with its cause.
  }
}

/** Resolves early if `signal` aborts, and does not keep the process alive. */
function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return setTimeout(milliseconds, undefined, { signal, ref: false }).catch(() => {});
}
