import { Readable, type Writable } from "node:stream";
import { setTimeout } from "node:timers/promises";

import { connectivityState, type Metadata, type MethodDefinition, status } from "@grpc/grpc-js";

import { onAbort } from "./abort.js";
import type { Connection } from "./connection.js";
import { named, v1 } from "./contract.js";
import { errorInfo } from "./details.js";
import {
  detailsOf,
  hasCode,
  isNamedNetwork,
  isServiceError,
  type Place,
  serverTooOld,
  serviceError,
} from "./errors.js";
import type { CostOptions, Options } from "./types.js";
import { nameOrNull, nameOrNumber, type Range, slice, stationName } from "./values.js";

/** A little over the channel's longest back-off between attempts to connect. */
const RECONNECT_MILLISECONDS = 1000;

/** gRPC throws if a deadline overflows, so a time-out past three years means no limit. */
const MAX_TIMEOUT_MILLISECONDS = 1e11;

/** A lost server shows as any of these, depending on the moment and on proxies between. */
export const RETRYABLE = [status.UNAVAILABLE, status.UNKNOWN, status.INTERNAL, status.CANCELLED];

export type Stations = (string | number)[];
export type Source<Item> = Iterable<Item> | AsyncIterable<Item>;

/** One call of a client's method, which may take several RPCs that share its deadline. */
export class Call {
  readonly name: string;
  readonly retryFor: number;
  readonly deadline: number;
  readonly allowMissing: boolean;
  readonly signal?: AbortSignal;
  #isNamed?: Promise<boolean>;

  constructor(
    private readonly connection: Connection,
    defaults: Options,
    options: CostOptions,
  ) {
    this.name = options.name ?? "default";
    this.signal = options.signal;
    this.allowMissing = Boolean(options.allowMissing);
    this.retryFor = defaults.retryFor ?? 30_000;
    const timeout = options.timeout ?? defaults.timeout ?? Infinity;
    if (typeof timeout !== "number" || !(timeout >= 0)) {
      throw new RangeError(`timeout is ${timeout}; give a number of milliseconds`);
    }
    this.deadline = timeout > MAX_TIMEOUT_MILLISECONDS ? Infinity : Date.now() + timeout;
  }

  /**
   * Makes any RPC as a bidirectional stream, since all kinds look alike on the wire. If `requests`
   * throws, so does this.
   */
  async *stream<Request, Response>(
    method: MethodDefinition<Request, Response>,
    requests: Source<NoInfer<Request>>,
  ): AsyncGenerator<Response, void> {
    await this.#waitOutBackOff();
    this.check();
    const rpc = this.connection.stub.makeBidiStreamRequest(
      method.path,
      method.requestSerialize,
      method.responseDeserialize,
      this.#metadata(method.path),
      { deadline: this.deadline },
    );
    const outgoing = Readable.from(requests);
    const cancel = (): void => rpc.cancel();
    outgoing.on("error", cancel).pipe(rpc as Writable);
    const stopListening = this.signal && onAbort(this.signal, cancel);
    try {
      for await (const response of rpc as AsyncIterable<Response>) {
        this.signal?.throwIfAborted();
        yield response;
      }
    } catch (error) {
      this.signal?.throwIfAborted();
      if (hasCode(error, status.UNIMPLEMENTED) && method.path.includes(".named.")) {
        throw serverTooOld(`${method.path.split("/").at(-1)} of multihop.named.v1`);
      }
      if (isServiceError(error)) {
        const details = detailsOf(error.code, error.details, errorInfo(error.metadata));
        this.checkRefusal(Object.assign(error, details));
      }
      throw outgoing.errored ?? error;
    } finally {
      stopListening?.();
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

  /** Tries numbers on multihop.v1, which is faster. On a named network, retries them as names. */
  async byNumberOrName<Result>(
    lists: Stations[],
    numbered: (...lists: number[][]) => Promise<Result>,
    byName: (...lists: string[][]) => Promise<Result>,
  ): Promise<Result> {
    if (!this.allowMissing && lists.every(areNumbers)) {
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
    // multihop.v1 has no `allowMissing`, so every station then goes by name.
    if (this.allowMissing) return apply(nameOrNull);
    try {
      return apply(nameOrNumber);
    } catch (error) {
      // On a named network, a number that does not fit 32 bits may still be a name.
      if (!(error instanceof RangeError && (await this.isNamed()))) throw error;
      return apply(stationName);
    }
  }

  /** Whether the stations have names. Asks once. A failure gives false; the call reports it. */
  isNamed(): Promise<boolean> {
    const request = { name: this.name, sources: [], destinations: [] };
    this.#isNamed ??= this.unary(v1.MultihopService.queryBatch, [request]).then(
      () => false,
      isNamedNetwork,
    );
    return this.#isNamed;
  }

  /** Throws if a station was refused despite `allowMissing`: the server is too old for it. */
  checkRefusal({ field }: Place): void {
    const isOfAPair = field === "sources" || field === "destinations";
    if (this.allowMissing && isOfAPair) throw serverTooOld("allowMissing");
  }

  /** Throws if the server would ignore the fields that came with FindStations. */
  async checkServerKnows(feature: string): Promise<void> {
    // The server must refuse this name, and so builds no cold network for it.
    const request = { name: `${this.name}@`, stations: [], allowMissing: false };
    await this.unary(named.MultihopService.findStations, [request]).catch((error) => {
      if (hasCode(error, status.UNIMPLEMENTED)) throw serverTooOld(feature);
      if (!hasCode(error, status.INVALID_ARGUMENT)) throw error;
    });
  }

  /** Throws if the call is aborted or out of time, or if its client is closed. */
  check(): void {
    this.signal?.throwIfAborted();
    if (this.connection.isClosed) {
      throw serviceError(status.CANCELLED, "the client is closed");
    }
    if (Date.now() >= this.deadline) {
      throw serviceError(status.DEADLINE_EXCEEDED, "the time-out passed");
    }
  }

  /** Names the network for a proxy. A bad name is left out, for the server to refuse. */
  #metadata(path: string): Metadata {
    const metadata = this.connection.metadata.clone();
    const network = String(this.name).split("@")[0] || "default";
    if (/^[a-z0-9_-]{1,64}$/.test(network) && !path.endsWith("/ListNetworks")) {
      metadata.set("multihop-network", network);
    }
    return metadata;
  }

  /** Waits for gRPC's next attempt to connect, since it fails every call until then. */
  async #waitOutBackOff(): Promise<void> {
    const until = Math.min(this.deadline, Date.now() + RECONNECT_MILLISECONDS);
    const channel = this.connection.stub.getChannel();
    for (;;) {
      this.check();
      const state = channel.getConnectivityState(true);
      if (state !== connectivityState.TRANSIENT_FAILURE || Date.now() >= until) return;
      await setTimeout(20);
    }
  }
}

export function areNumbers(stations: Stations): stations is number[] {
  return stations.every((station) => typeof station === "number");
}
