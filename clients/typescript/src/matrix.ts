/** `Matrix` and `Nearest`, in tiles where a list is past one request. */

import { status } from "@grpc/grpc-js";

import { areNumbers, type Call, type Stations } from "./call.js";
import { named, v1 } from "./contract.js";
import { hasCode, versionCheck, relocate, serviceError } from "./errors.js";
import type { Answer, Match, NearestOptions } from "./types.js";
import { type Station, uint64, uint32 } from "./values.js";

/** Two such lists of the longest names fit a request. */
const TILE_STATIONS = 100_000;

export async function matrix(
  call: Call,
  givenSources: ArrayLike<Station>,
  givenDestinations: ArrayLike<Station>,
): Promise<BigUint64Array[]> {
  const sources = await call.stations("sources", givenSources);
  const destinations = await call.stations("destinations", givenDestinations);
  const [{ name }, width, checkVersion] = [call, destinations.length, versionCheck()];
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
            fill(call.stream(named.MultihopService.matrix, [{ name, sources, destinations }])),
        )
        .catch((error) => rethrow(error, top, left));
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
  const destinations = await call.stations("destinations", isAny ? [] : options.destinations!);
  const count = options.count === undefined ? 0 : uint32(() => "count", options.count, 1);
  const most = options.maxCost === undefined ? undefined : uint64(() => "maxCost", options.maxCost);
  // On the wire, no destinations means all and a `maxCost` of 0 means any.
  if (sources.length === 0 || (destinations.length === 0 && !isAny)) {
    await onlyCheck(call, sources, destinations);
    return [];
  }
  const maxCost = most === 0n ? 1n : (most ?? 0n);
  const shared = { name: call.name, destinations: destinations.map(String), count, maxCost };
  const kind =
    [sources, destinations].every(areNumbers) && !(await call.isNamed()) ? Number : String;

  const [found, checkVersion] = [[] as Match[], versionCheck()];
  for (const [top, rows] of tiles(sources)) {
    const responses = call.stream(named.MultihopService.nearest, [
      { ...shared, sources: rows.map(String) },
    ]);
    try {
      for await (const { version, matches } of responses) {
        checkVersion(version);
        for (const { source, destination, cost, sourceIndex } of matches) {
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
      rethrow(error, top, 0);
    }
  }
  return found;
}

/** There is nothing to ask, but a wrong network or station is still reported. */
async function onlyCheck(call: Call, sources: Stations, destinations: Stations): Promise<void> {
  const [list, stations] = sources.length ? ["sources", sources] : ["destinations", destinations];
  if (stations.length === 0) await oneBatch(call, [], []);
  for (const [first, tile] of tiles(stations)) {
    await oneBatch(call, tile, tile).catch((error) => rethrow(error, first, first, list));
  }
}

export function oneBatch(call: Call, sources: Stations, destinations: Stations): Promise<Answer> {
  const { name } = call;
  return call.byNumberOrName(
    [sources, destinations],
    (sources, destinations) =>
      call.unary(v1.MultihopService.queryBatch, [{ name, sources, destinations }]),
    (sources, destinations) =>
      call.unary(named.MultihopService.queryBatch, [{ name, sources, destinations }]),
  );
}

function* tiles(stations: Stations): Generator<[number, Stations]> {
  for (let first = 0; first < stations.length; first += TILE_STATIONS) {
    yield [first, stations.slice(first, first + TILE_STATIONS)];
  }
}

/** Puts a refusal in terms of the caller's lists. */
function rethrow(error: unknown, top: number, left: number, sources = "sources"): never {
  if (!hasCode(error, status.INVALID_ARGUMENT)) throw error;
  const { message } = relocate(error.details, top, left);
  throw serviceError(error.code, message.replace(/^sources/, sources));
}
