import type { Metadata } from "@grpc/grpc-js";

import { Call, type Source } from "./call.js";
import { connect, headers } from "./connection.js";
import { named, v1 } from "./contract.js";
import { versionCheck } from "./errors.js";
import { matrix, nearest, oneBatch } from "./matrix.js";
import { answers, pairCount } from "./query.js";
import type * as types from "./types.js";
import { fields, type Station } from "./values.js";
import { infoOf, load, loadTable, update } from "./writes.js";

type List = ArrayLike<Station>;

/** The network's name, or that with other options. */
type Target<Options = types.CallOptions> = [target?: string | Options];

const OPTIONS = ["name", "timeout", "signal", "followUpdates", "destinations", "count", "maxCost"];

/** A connection to a server. A refused call rejects with gRPC's `ServiceError`. */
export class Client {
  /** The generated client of multihop.v1. Pass its calls `metadata`. */
  readonly stub: v1.MultihopClient;
  readonly metadata: Metadata;
  readonly #defaults: types.Options;

  /** `address` is `HOST:PORT`, `http://HOST:PORT`, or `https://HOST:PORT` for TLS. */
  constructor(address = "127.0.0.1:50051", options: types.Options = {}) {
    this.metadata = headers(options);
    this.stub = connect(address, options);
    this.#defaults = options;
  }

  close(): void {
    this.stub.close();
  }

  /** Publishes a numbered network of any size, replacing any of that name. */
  async load(network: types.Network, ...target: Target): Promise<v1.NetworkInfo> {
    return load(this.#call(target), network);
  }

  /** Publishes a network table of any size, with its rows in any order. */
  async loadTable(stations: ArrayLike<types.Row>, ...target: Target): Promise<v1.NetworkInfo> {
    return loadTable(this.#call(target), stations);
  }

  /** The rows that `loadTable` takes. */
  async downloadNetwork(...target: Target): Promise<types.Table> {
    const call = this.#call(target);
    const table: types.Table = { stations: [], version: 0n };
    const pieces = call.stream(named.MultihopService.downloadNetwork, [{ name: call.name }]);
    for await (const { version, stations } of pieces) {
      table.version = version;
      for (const { parent, highPowerStepCost, ...row } of stations) {
        table.stations.push({
          ...row,
          ...(parent && { parent }),
          ...(highPowerStepCost && { highPowerStepCost }),
        });
      }
    }
    return table;
  }

  /** The cost of each pair, for any number of pairs, all from one version unless told. */
  async query(
    sources: List,
    destinations: List,
    ...target: Target<types.QueryOptions>
  ): Promise<BigUint64Array> {
    const costs = new BigUint64Array(pairCount({ sources, destinations }));
    const checkVersion = optionsOf(target).followUpdates ? undefined : versionCheck();
    let filled = 0;
    for await (const answer of this.stream([{ sources, destinations }], ...target)) {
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
    batches: Source<types.Pairs<Station>>,
    ...target: Target
  ): AsyncGenerator<types.Answer, void> {
    yield* answers(this.#call(target), batches);
  }

  /** Up to 500,000 pairs in one exchange, with the version that answered. */
  async queryBatch(sources: List, destinations: List, ...target: Target): Promise<types.Answer> {
    pairCount({ sources, destinations });
    const call = this.#call(target);
    const starts = await call.stations("sources", sources);
    return oneBatch(call, starts, await call.stations("destinations", destinations));
  }

  /** A row for each source, with a cost for each destination. */
  async matrix(sources: List, destinations: List, ...target: Target): Promise<BigUint64Array[]> {
    return matrix(this.#call(target), sources, destinations);
  }

  /** Each source's cheapest destinations: source after source, and cheapest first. */
  async nearest(sources: List, ...target: Target<types.NearestOptions>): Promise<types.Match[]> {
    return nearest(this.#call(target), sources, optionsOf(target));
  }

  /** The shots that achieve the least cost. */
  async route(source: Station, destination: Station, ...target: Target): Promise<types.Route> {
    const call = this.#call(target);
    const { name } = call;
    const ends = [
      await call.station("source", source),
      await call.station("destination", destination),
    ];
    return call.byNumberOrName(
      [ends],
      ([source, destination]) =>
        routeOf(call.stream(v1.MultihopService.route, [{ name, source, destination }])),
      ([source, destination]) =>
        routeOf(call.stream(named.MultihopService.route, [{ name, source, destination }])),
    );
  }

  /** Changes some prices, all or none. */
  async updateCosts(changes: types.Update, ...target: Target): Promise<v1.NetworkInfo> {
    return update(this.#call(target), changes);
  }

  async getNetwork(...target: Target): Promise<v1.NetworkInfo> {
    const call = this.#call(target);
    return infoOf(await call.unary(v1.MultihopService.getNetwork, [{ name: call.name }]));
  }

  /** Every network, sorted by name. */
  async listNetworks(
    ...options: [options?: Omit<types.CallOptions, "name">]
  ): Promise<v1.NetworkInfo[]> {
    return (await this.#call(options).unary(v1.MultihopService.listNetworks, [{}])).networks;
  }

  async deleteNetwork(
    ...target: Required<Target<types.CallOptions & { name: string }>>
  ): Promise<void> {
    const { name } = optionsOf(target);
    if (name === undefined) throw new TypeError("no network is named; give the one to delete");
    await this.#call(target).unary(v1.MultihopService.deleteNetwork, [{ name }]);
  }

  #call(target: Target): Call {
    return new Call(this.stub, this.metadata, this.#defaults, optionsOf(target));
  }
}

function optionsOf<Options extends types.CallOptions>([
  target,
  ...surplus
]: Target<Options>): Partial<Options> {
  if (surplus.some((argument) => argument !== undefined)) {
    throw new TypeError(
      "there is an argument too many; give the options last, as one object with `name`",
    );
  }
  if (typeof target === "object" || target === undefined)
    return fields("options", target ?? {}, OPTIONS);
  return { name: String(target) } as Partial<Options>;
}

async function routeOf(
  pieces: AsyncIterable<v1.RouteResponse | named.RouteResponse>,
): Promise<types.Route> {
  const route: types.Route = { totalCost: 0n, version: 0n, shots: [] };
  for await (const { shots, ...whole } of pieces) {
    Object.assign(route, whole);
    for (const shot of shots) {
      const isHigh = [v1.Power.POWER_HIGH, named.Power.POWER_HIGH].includes(shot.power);
      route.shots.push({ ...shot, power: isHigh ? "high" : "low" });
    }
  }
  return route;
}
