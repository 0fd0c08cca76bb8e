import type { Metadata } from "@grpc/grpc-js";

import { Call, type Source } from "./call.js";
import { connect, type Connection, headers } from "./connection.js";
import { named, v1 } from "./contract.js";
import { versionCheck } from "./errors.js";
import { findStations, matrix, nearest, oneBatch } from "./matrix.js";
import { answers, pairCount } from "./query.js";
import { route } from "./route.js";
import { haveDirections, rowOf } from "./rows.js";
import type * as types from "./types.js";
import { fields, isSingle, list, repeated, type Station } from "./values.js";
import { edit, infoOf, load, loadTable, update } from "./writes.js";

/** An array, a typed array, or a single station. */
type List<Item = types.MaybeStation> = ArrayLike<Item> | Station;

/** The last argument of each method: the network's name, or an object of options. */
type Target<Options = types.CallOptions> = [target?: string | Options];

/** Every method accepts these keys, so that one object of options can serve several calls. */
const OPTIONS = ["name", "timeout", "signal", "followUpdates", "destinations", "count", "maxCost"];

/** The server drops a pin that has been unused for ten minutes. */
const RENEW_MILLISECONDS = 60_000;

/** A connection to a server. A refused call rejects with a `Refusal`. */
export class Client {
  /** The generated client of multihop.v1. Pass its calls `metadata`. */
  readonly stub: v1.MultihopClient;
  readonly metadata: Metadata;
  readonly #connection: Connection;
  readonly #defaults: types.Options;

  /** `address` is `HOST:PORT`, `http://HOST:PORT`, or `https://HOST:PORT` for TLS. */
  constructor(address = "127.0.0.1:50051", options: types.Options = {}) {
    this.metadata = headers(options);
    this.stub = connect(address, options);
    this.#connection = { stub: this.stub, metadata: this.metadata, isClosed: false };
    this.#defaults = options;
  }

  /** Lets open RPCs finish. A call that needs another rejects with the code `CANCELLED`. */
  close(): void {
    this.#connection.isClosed = true;
    this.stub.close();
  }

  /** Publishes a numbered network of any size, replacing any of that name. */
  async load(network: types.Network, ...target: Target): Promise<v1.NetworkInfo> {
    return load(this.#call(optionsOf(target)), network);
  }

  /** Publishes a network table of any size, with its rows in any order. It may be a forest. */
  async loadTable(
    stations: ArrayLike<types.Row>,
    ...target: Target<types.LoadOptions>
  ): Promise<types.LoadedNetwork> {
    const options = optionsOf(target, "tubes", "expectedVersion");
    return loadTable(this.#call(options), stations, options);
  }

  /** The rows that `loadTable` takes. They have directions only if the network needs them. */
  async downloadNetwork(...target: Target): Promise<types.Table> {
    const call = this.#call(optionsOf(target));
    const table: types.Table = { stations: [], version: 0n };
    const request = { name: call.name, withDirections: true };
    for await (const piece of call.stream(named.MultihopService.downloadNetwork, [request])) {
      table.version = piece.version;
      for (const station of piece.stations) table.stations.push(rowOf(station));
    }
    if (haveDirections("stations", table.stations)) {
      for (const row of table.stations) if (row.parent) row.openDirections ??= "both";
    }
    return table;
  }

  /**
   * Calls `use` with a name, `NAME@VERSION`, under which every read finds the current version. The
   * pin is renewed until `use` settles. If the server loses it, as in a restart, a read fails with
   * the reason `PIN_LOST`, and never gets other prices.
   */
  async pin<Result>(
    target: string | types.CallOptions,
    use: (name: string) => Result | Promise<Result>,
  ): Promise<Result> {
    const pin = async (options: types.CallOptions) => {
      const call = this.#call(options);
      return infoOf(await call.unary(named.MultihopService.pinNetwork, [{ name: call.name }])).name;
    };
    const options = optionsOf([target]);
    const name = await pin(options);
    // An outage may pass, and a lost pin is reported by the next read.
    const renew = () => void pin({ ...options, name }).catch(() => {});
    const timer = setInterval(renew, RENEW_MILLISECONDS).unref();
    try {
      return await use(name);
    } finally {
      clearInterval(timer);
    }
  }

  /**
   * The cost of each pair, for any number of pairs. A single station on one side is paired with
   * every station on the other. All costs come from one version, unless `followUpdates` is set.
   */
  async query(
    sources: List,
    destinations: List,
    ...target: Target<types.QueryOptions>
  ): Promise<BigUint64Array> {
    const pairs = pairsOf(sources, destinations);
    const costs = new BigUint64Array(pairCount(pairs));
    const options = optionsOf(target, "allowMissing");
    const checkVersion = options.followUpdates ? undefined : versionCheck();
    let filled = 0;
    for await (const answer of this.stream([pairs], options)) {
      checkVersion?.(answer.version);
      costs.set(answer.costs, filled);
      filled += answer.costs.length;
    }
    return costs;
  }

  /**
   * One answer for each batch, in order; a batch past 10,000 pairs gets one for each 10,000.
   * Batches are taken only as fast as answers are, so there may be endlessly many.
   */
  async *stream(
    batches: Source<types.Pairs<types.MaybeStation>>,
    ...target: Target<types.CostOptions>
  ): AsyncGenerator<types.Answer, void> {
    yield* answers(this.#call(optionsOf(target, "allowMissing")), batches);
  }

  /** `query` for up to 500,000 pairs in one exchange, with the version that answered. */
  async queryBatch(
    sources: List,
    destinations: List,
    ...target: Target<types.CostOptions>
  ): Promise<types.Answer> {
    const pairs = pairsOf(sources, destinations);
    pairCount(pairs);
    const call = this.#call(optionsOf(target, "allowMissing"));
    const starts = await call.stations("sources", pairs.sources);
    return oneBatch(call, starts, await call.stations("destinations", pairs.destinations));
  }

  /** A row for each source, with a cost for each destination. */
  async matrix(
    sources: List,
    destinations: List,
    ...target: Target<types.CostOptions>
  ): Promise<BigUint64Array[]> {
    const call = this.#call(optionsOf(target, "allowMissing"));
    return matrix(call, repeated(sources), repeated(destinations));
  }

  /** Each source's cheapest destinations: source after source, cheapest first. */
  async nearest(
    sources: List<Station>,
    ...target: Target<types.NearestOptions>
  ): Promise<types.Match[]> {
    const options = optionsOf(target, "excludeSelf", "inbound");
    return nearest(this.#call(options), repeated(sources), options);
  }

  /** The shots that achieve the least cost. */
  async route(
    source: Station,
    destination: Station,
    ...target: Target<types.RouteOptions>
  ): Promise<types.Route> {
    const options = optionsOf(target, "withVia");
    return route(this.#call(options), source, destination, Boolean(options.withVia));
  }

  /** Each station's tree and id. */
  async findStations(
    stations: List,
    ...target: Target<types.FindOptions>
  ): Promise<types.FoundStations> {
    return findStations(this.#call(optionsOf(target, "allowMissing")), repeated(stations));
  }

  /** Changes some prices and directions, all or none. */
  async updateCosts(changes: types.Update, ...target: Target): Promise<types.UpdatedNetwork> {
    return update(this.#call(optionsOf(target)), changes);
  }

  /** Changes the layout, all or none. The rest keeps its latest prices. */
  async editNetwork(changes: types.Edit, ...target: Target): Promise<types.EditedNetwork> {
    return edit(this.#call(optionsOf(target)), changes);
  }

  async getNetwork(...target: Target): Promise<v1.NetworkInfo> {
    const call = this.#call(optionsOf(target));
    return infoOf(await call.unary(v1.MultihopService.getNetwork, [{ name: call.name }]));
  }

  /** Every network, sorted by name. */
  async listNetworks(
    ...options: [options?: Omit<types.CallOptions, "name">]
  ): Promise<v1.NetworkInfo[]> {
    return (await this.#call(optionsOf(options)).unary(v1.MultihopService.listNetworks, [{}]))
      .networks;
  }

  async deleteNetwork(
    ...target: Required<Target<types.CallOptions & { name: string }>>
  ): Promise<void> {
    const { name } = optionsOf(target);
    if (name === undefined) throw new TypeError("no network is named; give the one to delete");
    await this.#call(optionsOf(target)).unary(v1.MultihopService.deleteNetwork, [{ name }]);
  }

  #call(options: types.CostOptions): Call {
    return new Call(this.#connection, this.#defaults, options);
  }
}

/** Repeats a single station to match the other side. */
function pairsOf(sources: List, destinations: List): types.Pairs<types.MaybeStation> {
  const lengthOf = (name: string, side: List) => (isSingle(side) ? 1 : list(name, side).length);
  const lengths = [lengthOf("sources", sources), lengthOf("destinations", destinations)];
  return {
    sources: repeated(sources, lengths[1]),
    destinations: repeated(destinations, lengths[0]),
  };
}

/** Refuses an option that is neither common to all methods nor among this method's `own`. */
function optionsOf<Options extends types.CallOptions>(
  [target, ...surplus]: Target<Options>,
  ...own: (keyof Options & string)[]
): Partial<Options> {
  if (surplus.some((argument) => argument !== undefined)) {
    throw new TypeError(
      "there is an argument too many; give the options last, as one object with `name`",
    );
  }
  if (typeof target === "object" || target === undefined)
    return fields("options", target ?? {}, [...OPTIONS, ...own]);
  return { name: String(target) } as Partial<Options>;
}
