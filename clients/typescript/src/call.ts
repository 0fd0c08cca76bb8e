import { Readable, type Writable } from "node:stream";
import { setTimeout } from "node:timers/promises";

import {
  type Client,
  connectivityState,
  type Metadata,
  type MethodDefinition,
  status,
} from "@grpc/grpc-js";

import { v1 } from "./contract.js";
import { hasCode, serviceError, isNamedNetwork } from "./errors.js";
import type { CallOptions, Options } from "./types.js";
import { nameOrNumber, type Range, slice, stationName } from "./values.js";

/** A little over the longest back-off. */
const RECONNECT_MILLISECONDS = 1000;

export type Stations = (string | number)[];
export type Source<Item> = Iterable<Item> | AsyncIterable<Item>;

/** One call of a client's method, which may take several RPCs. */
export class Call {
  readonly name: string;
  readonly retryFor: number;
  readonly deadline: number;
  readonly signal?: AbortSignal;
  #isNamed?: Promise<boolean>;

  constructor(
    private readonly stub: Client,
    private readonly metadata: Metadata,
    defaults: Options,
    options: CallOptions,
  ) {
    this.name = options.name ?? "default";
    this.signal = options.signal;
    this.retryFor = defaults.retryFor ?? 30_000;
    const timeout = options.timeout ?? defaults.timeout ?? Infinity;
    if (typeof timeout !== "number" || !(timeout >= 0)) {
      throw new RangeError(`timeout is ${timeout}; give a number of milliseconds`);
    }
    this.deadline = Date.now() + timeout;
  }

  /** Any RPC, as a stream each way. If `requests` throws, it is cancelled. */
  async *stream<Request, Response>(
    method: MethodDefinition<Request, Response>,
    requests: Source<NoInfer<Request>>,
  ): AsyncGenerator<Response, void> {
    await this.#waitOutBackOff();
    this.check();
    const rpc = this.stub.makeBidiStreamRequest(
      method.path,
      method.requestSerialize,
      method.responseDeserialize,
      this.metadata,
      { deadline: this.deadline },
    );
    const outgoing = Readable.from(requests);
    const cancel = (): void => rpc.cancel();
    outgoing.on("error", cancel).pipe(rpc as Writable);
    this.signal?.addEventListener("abort", cancel);
    try {
      for await (const response of rpc as AsyncIterable<Response>) {
        this.signal?.throwIfAborted();
        yield response;
      }
    } catch (error) {
      this.signal?.throwIfAborted();
      if (hasCode(error, status.UNIMPLEMENTED) && method.path.includes(".named.")) {
        throw serviceError(error.code, "the server lacks multihop.named.v1; upgrade it");
      }
      throw outgoing.errored ?? error;
    } finally {
      this.signal?.removeEventListener("abort", cancel);
      outgoing.destroy();
      cancel();
    }
  }

  /** An RPC with one response. */
  async unary<Request, Response>(
    method: MethodDefinition<Request, Response>,
    requests: Source<NoInfer<Request>>,
  ): Promise<Response> {
    let only: Response | undefined;
    for await (const response of this.stream(method, requests)) only = response;
    if (only === undefined) throw serviceError(status.INTERNAL, "the server sent no response");
    return only;
  }

  /** Numbers go to multihop.v1, unless the network turns out named. */
  async byNumberOrName<Result>(
    lists: Stations[],
    numbered: (...lists: number[][]) => Promise<Result>,
    byName: (...lists: string[][]) => Promise<Result>,
  ): Promise<Result> {
    if (lists.every(areNumbers)) {
      try {
        return await numbered(...lists);
      } catch (error) {
        if (!isNamedNetwork(error)) throw error;
      }
    }
    return byName(...lists.map((list) => list.map(String)));
  }

  /** A number if multihop.v1 can carry it, and otherwise a name. */
  station(name: string, value: unknown): Promise<string | number> {
    return this.#checked((check) => check(() => name, value));
  }

  stations(name: string, values: ArrayLike<unknown>, range?: Range): Promise<Stations> {
    return this.#checked((check) => slice(check, name, values, range));
  }

  async #checked<Result>(apply: (check: typeof nameOrNumber) => Result): Promise<Result> {
    try {
      return apply(nameOrNumber);
    } catch (error) {
      // A number past 32 bits may yet spell a name.
      if (!(error instanceof RangeError && (await this.isNamed()))) throw error;
      return apply(stationName);
    }
  }

  /** False too if the server cannot say. */
  isNamed(): Promise<boolean> {
    const request = { name: this.name, sources: [], destinations: [] };
    this.#isNamed ??= this.unary(v1.MultihopService.queryBatch, [request]).then(
      () => false,
      isNamedNetwork,
    );
    return this.#isNamed;
  }

  /** Between RPCs, ends the call for the reasons that would end one. */
  check(): void {
    this.signal?.throwIfAborted();
    if (Date.now() >= this.deadline) {
      throw serviceError(status.DEADLINE_EXCEEDED, "the time-out passed");
    }
  }

  /** After a failure to connect, gRPC fails every call until its next try. */
  async #waitOutBackOff(): Promise<void> {
    const until = Math.min(this.deadline, Date.now() + RECONNECT_MILLISECONDS);
    const channel = this.stub.getChannel();
    while (channel.getConnectivityState(true) === connectivityState.TRANSIENT_FAILURE) {
      if (Date.now() >= until || this.signal?.aborted) return;
      await setTimeout(20);
    }
  }
}

export function areNumbers(stations: Stations): stations is number[] {
  return stations.every((station) => typeof station === "number");
}
