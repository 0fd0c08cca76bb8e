import { Readable, type Writable } from "node:stream";
import { pipeline } from "node:stream/promises";

import { credentials, Metadata } from "@grpc/grpc-js";

import { QueryError, VersionChangedError } from "./errors.js";
import * as proto from "./generated/multihop/v1/multihop.js";
import { word, words } from "./numbers.js";

const BATCH_PAIRS = 10_000;
const PIECE_STATIONS = 100_000;

export interface Options {
  /** A bearer token. */
  token?: string;
  /** Use TLS, with these PEM contents. `{}` trusts the default authorities. */
  tls?: { ca?: Buffer; certificate?: Buffer; key?: Buffer };
}

export interface Network {
  highPowerStepCost: number;
  lowPowerCosts: ArrayLike<number>;
  highPowerBaseCosts: ArrayLike<number>;
  tubeU: ArrayLike<number>;
  tubeV: ArrayLike<number>;
}

/** Pair i goes from `sources[i]` to `destinations[i]`. */
export interface Pairs {
  sources: ArrayLike<number>;
  destinations: ArrayLike<number>;
}

export interface Answer {
  costs: bigint[];
  /** The version of the network that answered. */
  version: bigint;
}

/** A connection to a server. A refused call rejects with gRPC's `ServiceError`. */
export class Client {
  /** For the other RPCs. Pass them `metadata`. */
  readonly stub: proto.MultihopClient;
  readonly metadata = new Metadata();

  constructor(address = "127.0.0.1:50051", { token, tls }: Options = {}) {
    const security = tls
      ? credentials.createSsl(tls.ca, tls.key, tls.certificate)
      : credentials.createInsecure();
    this.stub = new proto.MultihopClient(address, security, { "grpc.keepalive_time_ms": 20_000 });
    if (token !== undefined) {
      this.metadata.set("authorization", `Bearer ${token}`);
    }
  }

  close(): void {
    this.stub.close();
  }

  /** Publishes a network of any size, replacing any of that name. */
  load(network: Network, name = "default"): Promise<proto.NetworkInfo> {
    return new Promise((resolve, reject) => {
      const call = this.stub.uploadNetwork(this.metadata, (error, response) => {
        if (response?.info) resolve(response.info);
        else reject(error ?? new Error("the server's response has no `info`"));
      });
      pipeline(Readable.from(pieces(network, name)), call as Writable).catch((error: Error) => {
        reject(error);
        call.cancel();
      });
    });
  }

  /** The cost of each pair, for any number of pairs, all from one version. */
  async query(
    sources: ArrayLike<number>,
    destinations: ArrayLike<number>,
    name = "default",
  ): Promise<BigUint64Array> {
    const costs = new BigUint64Array(sources.length);
    let [filled, version] = [0, 0n];
    for await (const answer of this.stream([{ sources, destinations }], name)) {
      version ||= answer.version;
      if (answer.version !== version) throw new VersionChangedError(version, answer.version);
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
    batches: Iterable<Pairs> | AsyncIterable<Pairs>,
    name = "default",
  ): AsyncGenerator<Answer, void> {
    const call = this.stub.query(this.metadata);
    // A fault in the input ends the requests, and is thrown after the answers before it.
    let failure: { error: unknown } | undefined;
    const outgoing = Readable.from(
      (async function* () {
        try {
          yield* requests(batches, name);
        } catch (error) {
          failure = { error };
        }
      })(),
    );
    outgoing.pipe(call as Writable);
    try {
      for await (const response of call as AsyncIterable<proto.QueryResponse>) {
        if (response.error) throw new QueryError(response.error, Number(response.id));
        yield { costs: response.costs, version: response.version };
      }
    } finally {
      outgoing.destroy();
      call.cancel();
    }
    if (failure) throw failure.error;
  }
}

/** Each request's id is the number of pairs before it. */
async function* requests(
  batches: Iterable<Pairs> | AsyncIterable<Pairs>,
  name: string,
): AsyncGenerator<proto.QueryRequest> {
  let sent = 0;
  for await (const { sources, destinations } of batches) {
    if (sources.length !== destinations.length) {
      throw new RangeError(
        `${sources.length} sources but ${destinations.length} destinations; give one of each a pair`,
      );
    }
    for (let start = 0; start < Math.max(sources.length, 1); start += BATCH_PAIRS) {
      yield {
        name,
        id: BigInt(sent + start),
        sources: words("sources", sources, start, BATCH_PAIRS, sent),
        destinations: words("destinations", destinations, start, BATCH_PAIRS, sent),
      };
    }
    sent += sources.length;
  }
}

function* pieces(network: Network, name: string): Generator<proto.UploadNetworkRequest> {
  const lists = ["lowPowerCosts", "highPowerBaseCosts", "tubeU", "tubeV"] as const;
  const highPowerStepCost = word(() => "highPowerStepCost", network.highPowerStepCost);
  const longest = Math.max(1, ...lists.map((list) => network[list].length));
  for (let start = 0; start < longest; start += PIECE_STATIONS) {
    const [lowPowerCosts, highPowerBaseCosts, tubeU, tubeV] = lists.map((list) =>
      words(list, network[list], start, PIECE_STATIONS),
    );
    yield {
      name,
      stationCount: network.lowPowerCosts.length,
      network: { highPowerStepCost, lowPowerCosts, highPowerBaseCosts, tubeU, tubeV },
    };
  }
}
