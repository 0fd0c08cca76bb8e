/** `Matrix`, `Nearest` and `FindStations`. Lists too long for one request are cut into tiles. */

import { status } from "@grpc/grpc-js";

import { areNumbers, type Call, type Stations } from "./call.js";
import { named, v1 } from "./contract.js";
import { rethrowAt, serverTooOld, serviceError, versionCheck } from "./errors.js";
import type { Answer, FoundStations, Match, MaybeStation, NearestOptions } from "./types.js";
import {
  nameOrNull,
  repeated,
  slice,
  type Station,
  stationName,
  uint64,
  uint32,
} from "./values.js";

/** A request has room for two lists of this length, even of the longest names. */
const TILE_STATIONS = 100_000;

const UNKNOWN_ID = 2 ** 32 - 1;

export async function matrix(
  call: Call,
  givenSources: ArrayLike<MaybeStation>,
  givenDestinations: ArrayLike<MaybeStation>,
): Promise<BigUint64Array[]> {
  const sources = await call.stations("sources", givenSources);
  const destinations = await call.stations("destinations", givenDestinations);
  const [{ name, allowMissing }, width, checkVersion] = [call, destinations.length, versionCheck()];
  const cells = new BigUint64Array(sources.length * width);
  if (cells.length === 0) await onlyCheck(call, sources, destinations);

  for (const [top, rows] of tiles(sources)) {
    for (const [left, columns] of tiles(destinations)) {
      const fill = async (blocks: AsyncIterable<v1.MatrixResponse>): Promise<void> => {
        for await (const { firstRow, costs, version } of blocks) {
          checkVersion(version);
          for (let at = 0, row = top + firstRow; at < costs.length; at += columns.length, row++) {
            cells.set(costs.slice(at, at + columns.length), row * width + left);
          }
        }
      };
      await call
        .byNumberOrName(
          [rows, columns],
          (sources, destinations) =>
            fill(call.stream(v1.MultihopService.matrix, [{ name, sources, destinations }])),
          (sources, destinations) =>
            fill(
              call.stream(named.MultihopService.matrix, [
                { name, sources, destinations, allowMissing },
              ]),
            ),
        )
        .catch((error) => rethrowFromTile(error, top, left));
    }
  }
  return sources.map((_, row) => cells.subarray(row * width, (row + 1) * width));
}

export async function nearest(
  call: Call,
  givenSources: ArrayLike<Station>,
  options: NearestOptions,
): Promise<Match[]> {
  const sources = await call.stations("sources", givenSources);
  const isAny = options.destinations === undefined;
  const destinations = await call.stations(
    "destinations",
    repeated(isAny ? [] : options.destinations!),
  );
  const count = options.count === undefined ? 0 : uint32(() => "count", options.count, 1);
  const most = options.maxCost === undefined ? undefined : uint64(() => "maxCost", options.maxCost);
  // To the server an empty list of destinations means every station, so do not send one.
  if (sources.length === 0 || (destinations.length === 0 && !isAny)) {
    await onlyCheck(call, sources, destinations);
    return [];
  }
  // To the server a `maxCost` of 0 means any. So ask for 1, and drop the matches that cost 1.
  const maxCost = most === 0n ? 1n : (most ?? 0n);
  const excludeSelf = Boolean(options.excludeSelf);
  const shared = {
    name: call.name,
    destinations: destinations.map(String),
    count,
    maxCost,
    excludeSelf,
    inbound: Boolean(options.inbound),
  };
  const kind =
    [sources, destinations].every(areNumbers) && !(await call.isNamed()) ? Number : String;

  const [found, checkVersion] = [[] as Match[], versionCheck()];
  for (const [top, rows] of tiles(sources)) {
    const responses = call.stream(named.MultihopService.nearest, [
      { ...shared, sources: rows.map(String) },
    ]);
    try {
      for await (const { version, matches, inbound } of responses) {
        if (shared.inbound && !inbound) throw serverTooOld("inbound");
        checkVersion(version);
        for (const { source, destination, cost, sourceIndex } of matches) {
          if (excludeSelf && source === destination) throw serverTooOld("excludeSelf");
          if (cost > (most ?? cost)) continue;
          found.push({
            source: kind(source),
            destination: kind(destination),
            cost,
            sourceIndex: top + sourceIndex,
          });
        }
      }
    } catch (error) {
      rethrowFromTile(error, top, 0);
    }
  }
  return found;
}

export async function findStations(
  call: Call,
  given: ArrayLike<MaybeStation>,
): Promise<FoundStations> {
  const [{ name, allowMissing }, checkVersion] = [call, versionCheck()];
  const all = slice(allowMissing ? nameOrNull : stationName, "stations", given);
  const orNull = (value: number) => (value === UNKNOWN_ID ? null : value);
  const found: FoundStations = { ids: [], trees: [], numbering: 0n, version: 0n, numbered: false };
  // Even no stations make one request, so that a wrong network is reported.
  for (const [first, stations] of all.length ? tiles(all) : [[0, all] as const]) {
    const { ids, trees, ...whole } = await call
      .unary(named.MultihopService.findStations, [{ name, stations, allowMissing }])
      .catch((error) => rethrowAt(error, (field, index) => [field, first + index]));
    checkVersion(whole.version);
    if (found.numbering && found.numbering !== whole.numbering) {
      const message = "the network's stations changed during the call; ask again";
      throw Object.assign(serviceError(status.ABORTED, message), { reason: "STALE_NUMBERING" });
    }
    Object.assign(found, whole);
    found.ids = found.ids.concat(ids.map(orNull));
    found.trees = found.trees.concat(trees.map(orNull));
  }
  return found;
}

/** For an empty result: still reports a wrong network or station, by pairing each with itself. */
async function onlyCheck(call: Call, sources: Stations, destinations: Stations): Promise<void> {
  const [list, stations] = sources.length ? ["sources", sources] : ["destinations", destinations];
  if (stations.length === 0) await oneBatch(call, [], []);
  for (const [first, tile] of tiles(stations)) {
    await oneBatch(call, tile, tile).catch((error) =>
      rethrowAt(error, (_, index) => [list, first + index]),
    );
  }
}

export function oneBatch(call: Call, sources: Stations, destinations: Stations): Promise<Answer> {
  const { name, allowMissing } = call;
  return call.byNumberOrName(
    [sources, destinations],
    (sources, destinations) =>
      call.unary(v1.MultihopService.queryBatch, [{ name, sources, destinations }]),
    (sources, destinations) =>
      call.unary(named.MultihopService.queryBatch, [{ name, sources, destinations, allowMissing }]),
  );
}

function* tiles<Item>(stations: Item[]): Generator<[number, Item[]]> {
  for (let first = 0; first < stations.length; first += TILE_STATIONS) {
    yield [first, stations.slice(first, first + TILE_STATIONS)];
  }
}

/** For a tile that starts at row `top` and column `left`. */
function rethrowFromTile(error: unknown, top: number, left: number): never {
  rethrowAt(error, (field, index) => [field, index + (field === "sources" ? top : left)]);
}
