import { Readable, type Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";

import {
  type ClientUnaryCall,
  connectivityState,
  type Metadata,
  type MethodDefinition,
  status,
} from "@grpc/grpc-js";

import { onAbort } from "./abort.js";
import { type Connection, rememberFeatures, unref } from "./connection.js";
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
import { areNumbers, asNames, asNumbers, partOf, type Stations } from "./stations.js";
import type { AnswerOptions, Options } from "./types.js";
import { nameOrNull, nameOrNumber, type Range, slice, stationName } from "./values.js";

/** A little over the channel's longest back-off between attempts to connect. */
const RECONNECT_MILLISECONDS = 1000;

/** gRPC throws if a deadline overflows, so a time-out past three years means no limit. */
const MAX_TIMEOUT_MILLISECONDS = 1e11;

/** A longer timer would overflow, and fire at once. */
const MAX_TIMER_MILLISECONDS = 2 ** 31 - 1;

const TIME_IS_UP = "the time-out passed";

/** A lost server shows as any of these, depending on the moment and on proxies between. */
export const RETRYABLE = [status.UNAVAILABLE, status.UNKNOWN, status.INTERNAL, status.CANCELLED];

/** What a client needs of an RPC's definition. */
export type Method<Request, Response> = Pick<
  MethodDefinition<Request, Response>,
  "path" | "requestSerialize" | "responseDeserialize"
>;

export type Source<Item> = Iterable<Item> | AsyncIterable<Item>;

/** One call of a client's method, which may take several RPCs that share its deadline. */
export class Call {
  readonly name: string;
  readonly retryFor: number;
  readonly deadline: number;
  readonly allowMissing: boolean;
  readonly withPaths: boolean;
  readonly signal?: AbortSignal;
  #isNamed?: Promise<boolean>;
  #wasGivenNames = false;

  constructor(
    private readonly connection: Connection,
    defaults: Options,
    options: AnswerOptions,
  ) {
    this.name = options.name ?? "default";
    this.signal = options.signal;
    this.allowMissing = Boolean(options.allowMissing);
    this.withPaths = Boolean(options.withPaths);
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
   *
   * An RPC that `lingers` stays open after its first response. From then on it has no deadline, and
   * does not keep the process alive.
   */
  async *stream<Request, Response>(
    method: Method<Request, Response>,
    requests: Source<NoInfer<Request>>,
    { lingers = false } = {},
  ): AsyncGenerator<Response, void> {
    await this.#waitOutBackOff();
    this.check();
    const rpc = this.connection.stub.makeBidiStreamRequest(
      method.path,
      method.requestSerialize,
      method.responseDeserialize,
      this.#metadata(method.path),
      { deadline: lingers ? Infinity : this.deadline },
    );
    const timer = lingers ? this.#cancelAtDeadline(rpc) : undefined;
    const outgoing = Readable.from(requests);
    const cancel = (): void => rpc.cancel();
    outgoing.on("error", cancel).pipe(rpc as Writable);
    const stopListening = this.signal && onAbort(this.signal, cancel);
    try {
      for await (const response of rpc as AsyncIterable<Response>) {
        this.signal?.throwIfAborted();
        if (lingers) {
          clearTimeout(timer);
          unref(rpc);
        }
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
      clearTimeout(timer);
      stopListening?.();
      outgoing.destroy();
      cancel();
    }
  }

  /** An RPC with one response. */
  async unary<Request, Response>(
    method: Method<Request, Response>,
    requests: Source<NoInfer<Request>>,
  ): Promise<Response> {
    let only: Response | undefined;
    for await (const response of this.stream(method, requests)) only = response;
    if (only === undefined) throw serviceError(status.INTERNAL, "the server sent no response");
    return only;
  }

  /** Whether the call has an option that multihop.v1 lacks, so that numbers must go as names. */
  get needsNames(): boolean {
    return this.allowMissing || this.withPaths;
  }

  /** Tries numbers on multihop.v1, which is faster. On a named network, retries them as names. */
  async byNumberOrName<Result>(
    lists: Stations[],
    ask: (byName: boolean) => Promise<Result>,
  ): Promise<Result> {
    if (!this.needsNames && lists.every(areNumbers)) {
      try {
        return await ask(false);
      } catch (error) {
        if (!isNamedNetwork(error)) throw error;
      }
    }
    return ask(true);
  }

  /** Checks one station, and gives it as a list. */
  async station(name: string, value: unknown): Promise<Stations> {
    this.#wasGivenNames ||= typeof value === "string";
    return asNumbers([value]) ?? [await this.#checked((check) => check(() => name, value))];
  }

  /** Checks and copies a range of a list of stations. */
  async stations(name: string, values: ArrayLike<unknown>, range: Range = {}): Promise<Stations> {
    const part = partOf(name, values, range);
    const numbers = asNumbers(part);
    if (numbers) return numbers;
    this.#wasGivenNames ||= Array.prototype.some.call(part, (value) => typeof value === "string");
    return asNames(part) ?? this.#checked((check) => slice(check, name, values, range));
  }

  /** How an answer gives a station: as a number if no name was given and the network has none. */
  async stationType(): Promise<(name: string) => string | number> {
    return this.#wasGivenNames || (await this.#networkIsNamed()) ? String : Number;
  }

  /** Checks value by value, to say which is wrong, and turns numbers into names. */
  async #checked<Result>(apply: (check: typeof nameOrNumber) => Result): Promise<Result> {
    if (this.allowMissing) return apply(nameOrNull);
    try {
      return apply(nameOrNumber);
    } catch (error) {
      // On a named network, a number that does not fit 32 bits may still be a name.
      if (!(error instanceof RangeError)) throw error;
      const isNamed = await this.#networkIsNamed().catch(() => false);
      if (!isNamed) throw error;
      return apply(stationName);
    }
  }

  /** Whether the stations have names. Asks once. */
  #networkIsNamed(): Promise<boolean> {
    const request = { name: this.name, sources: [], destinations: [] };
    this.#isNamed ??= this.unary(v1.MultihopService.queryBatch, [request]).then(
      () => false,
      (error) => {
        if (isNamedNetwork(error)) return true;
        throw error;
      },
    );
    return this.#isNamed;
  }

  /** Throws if a station was refused despite `allowMissing`: the server is too old for it. */
  checkRefusal({ field }: Place): void {
    const isOfAPair = field === "sources" || field === "destinations";
    if (this.allowMissing && isOfAPair) throw serverTooOld("allowMissing");
  }

  /** Throws unless the server has `feature`. Otherwise it would ignore the caller's `option`. */
  async checkServerHas(feature: string, option = feature): Promise<void> {
    const { connection } = this;
    // Calls that start together ask only once, and each keeps to its own deadline and signal.
    while (connection.isAskingForFeatures) {
      this.check();
      await sleep(5);
    }
    let { features } = connection;
    if (!features) {
      connection.isAskingForFeatures = true;
      features = await this.#listFeatures().finally(() => (connection.isAskingForFeatures = false));
      rememberFeatures(connection, features);
    }
    if (!features.includes(feature)) throw serverTooOld(option);
  }

  async #listFeatures(): Promise<string[]> {
    try {
      return (await this.unary(named.MultihopService.listFeatures, [{}])).features;
    } catch (error) {
      if (!hasCode(error, status.UNIMPLEMENTED)) throw error;
    }
    // An older server has two features if it has FindStations. It must refuse this name, and so
    // builds no cold network for it.
    const request = { name: `${this.name}@`, stations: [], allowMissing: false };
    try {
      await this.unary(named.MultihopService.findStations, [request]);
    } catch (error) {
      if (hasCode(error, status.UNIMPLEMENTED)) return [];
      if (!hasCode(error, status.INVALID_ARGUMENT)) throw error;
    }
    return ["directions", "conditional_load"];
  }

  /** Throws if the call is aborted or out of time, or if its client is closed. */
  check(): void {
    this.signal?.throwIfAborted();
    if (this.connection.isClosed) {
      throw serviceError(status.CANCELLED, "the client is closed");
    }
    if (Date.now() >= this.deadline) {
      throw serviceError(status.DEADLINE_EXCEEDED, TIME_IS_UP);
    }
  }

  /** Does what gRPC does at a deadline, but by a timer that can be cleared. */
  #cancelAtDeadline(rpc: Pick<ClientUnaryCall, "call">): NodeJS.Timeout {
    const cancel = () => rpc.call?.cancelWithStatus(status.DEADLINE_EXCEEDED, TIME_IS_UP);
    return setTimeout(cancel, Math.min(this.deadline - Date.now(), MAX_TIMER_MILLISECONDS));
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
      await sleep(20);
    }
  }
}
