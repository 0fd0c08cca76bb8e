import type { Metadata } from "@grpc/grpc-js";

import { Call, type Source } from "./call.js";
import { connect, type Connection, headers } from "./connection.js";
import { named, v1 } from "./contract.js";
import { findStations, matrix, nearest } from "./matrix.js";
import { checkedPairs, pairCount, pairsOf } from "./pairs.js";
import { withPin } from "./pin.js";
import { allAnswers, answerOf, answers, oneBatch } from "./query.js";
import { route, routes } from "./route.js";
import { haveDirections, rowOf } from "./rows.js";
import { traffic } from "./traffic.js";
import type * as types from "./types.js";
import { fields, repeated, type Station } from "./values.js";
import { copy, edit, infoOf, load, loadTable, update } from "./writes.js";

/** An array, a typed array, or a single station. */
type List<Item = types.MaybeStation> = ArrayLike<Item> | Station;

/** The last argument of each method: the network's name, or an object of options. */
type Target<Options = types.CallOptions> = [target?: string | Options];

/** Every method accepts these keys, so that one object of options can serve several calls. */
const OPTIONS = ["name", "timeout", "signal", "followUpdates", "destinations", "count", "maxCost"];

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
    this.#connection = {
      stub: this.stub,
      metadata: this.metadata,
      isClosed: false,
      holds: new Map(),
    };
    this.#defaults = options;
  }

  /** Lets go of pins, and lets other RPCs finish. A call that needs another gets `CANCELLED`. */
  close(): void {
    this.#connection.isClosed = true;
    for (const hold of this.#connection.holds.values()) hold.release?.abort();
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
   * pin is held until `use` settles. If the server loses it, as in a restart, a read fails with
   * the reason `PIN_LOST`, and never gets other prices.
   */
  async pin<Result>(
    target: string | types.CallOptions,
    use: (name: string) => Result | Promise<Result>,
  ): Promise<Result> {
    return withPin(this.#connection, (options) => this.#call(options), optionsOf([target]), use);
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
    const options = optionsOf(target, "allowMissing");
    const { costs } = await allAnswers(this.#call(options), pairs, Boolean(options.followUpdates));
    return costs;
  }

  /** As `query`, but with how many tubes each pair's path has, and how long it is. */
  async paths(
    sources: List,
    destinations: List,
    ...target: Target<types.QueryOptions>
  ): Promise<types.Paths> {
    const pairs = pairsOf(sources, destinations);
    const options = optionsOf(target, "allowMissing");
    const call = this.#call({ ...options, withPaths: true });
    return allAnswers(call, pairs, Boolean(options.followUpdates));
  }

  /**
   * One answer for each batch, in order; a batch past 10,000 pairs gets one for each 10,000.
   * Batches are taken only as fast as answers are, so there may be endlessly many.
   */
  async *stream(
    batches: Source<types.Pairs<types.MaybeStation>>,
    ...target: Target<types.AnswerOptions>
  ): AsyncGenerator<types.Answer, void> {
    const call = this.#call(optionsOf(target, "allowMissing", "withPaths"));
    for await (const response of answers(call, batches)) yield answerOf(call, response);
  }

  /** `query` for up to 500,000 pairs in one exchange, with the version that answered. */
  async queryBatch(
    sources: List,
    destinations: List,
    ...target: Target<types.AnswerOptions>
  ): Promise<types.Answer> {
    const pairs = pairsOf(sources, destinations);
    pairCount(pairs);
    const call = this.#call(optionsOf(target, "allowMissing", "withPaths"));
    return answerOf(call, await oneBatch(call, await checkedPairs(call, pairs)));
  }

  /** A row for each source, with a cost for each destination. */
  async matrix(
    sources: List,
    destinations: List,
    ...target: Target<types.CostOptions>
  ): Promise<BigUint64Array[]> {
    const call = this.#call(optionsOf(target, "allowMissing"));
    return matrix(call, { sources: repeated(sources), destinations: repeated(destinations) });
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

  /** `route` for any number of pairs, from one version. */
  async routes(
    sources: List,
    destinations: List,
    ...target: Target<types.RoutesOptions>
  ): Promise<types.Routes> {
    const pairs = pairsOf(sources, destinations);
    const options = optionsOf(target, "withVia", "allowMissing");
    return routes(this.#call(options), pairs, Boolean(options.withVia));
  }

  /**
   * Where parcels go by their routes, and what each station and tube earns, on one version. They
   * may come in any number of batches, which are taken only as fast as the server reads them.
   */
  async traffic(
    parcels: types.Parcels | Source<types.Parcels>,
    ...target: Target<types.TrafficOptions>
  ): Promise<types.Traffic> {
    return traffic(this.#call(optionsOf(target, "allowMissing")), parcels);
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

  /** Publishes `source`, which may be a pin, under another name, replacing any of that name. */
  async copyNetwork(
    source: string,
    ...target: Required<Target<types.CopyOptions>>
  ): Promise<types.LoadedNetwork> {
    const options = optionsOf(target, "expectedVersion");
    if (options.name === undefined) throw new TypeError("the copy has no name; give it one");
    return copy(this.#call(options), source, options);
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

  #call(options: types.AnswerOptions): Call {
    return new Call(this.#connection, this.#defaults, options);
  }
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
  if (typeof target === "object" || target === undefined) {
    return fields("options", target ?? {}, [...OPTIONS, ...own]);
  }
  return { name: String(target) } as Partial<Options>;
}
