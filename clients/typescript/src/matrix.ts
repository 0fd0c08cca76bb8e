/** `Matrix`, `Nearest` and `FindStations`. Lists too long for one request are cut into tiles. */

import { status } from "@grpc/grpc-js";

import type { Call } from "./call.js";
import { named } from "./contract.js";
import { rethrowAt, serverTooOld, serviceError, versionCheck } from "./errors.js";
import { checkedPairs } from "./pairs.js";
import { oneBatch } from "./query.js";
import { namesOf, type Stations, tiles } from "./stations.js";
import type { FoundStations, Match, MaybeStation, NearestOptions, Pairs } from "./types.js";
import {
  nameOrNull,
  repeated,
  slice,
  type Station,
  stationName,
  uint64,
  uint32,
} from "./values.js";
import { copyValues, COST_BYTES, namedRpcs, numberedRpcs } from "./wire.js";

const MAX_UINT32 = 2 ** 32 - 1;
const UNKNOWN_ID = MAX_UINT32;

export async function matrix(call: Call, given: Pairs<MaybeStation>): Promise<BigUint64Array[]> {
  const { name, allowMissing } = call;
  const { sources, destinations } = await checkedPairs(call, given);
  const width = destinations.length;
  const cells = new BigUint64Array(sources.length * width);
  if (cells.length === 0) await onlyCheck(call, sources, destinations);

  const checkVersion = versionCheck();
  for (const [top, rows] of tiles(sources)) {
    for (const [left, columns] of tiles(destinations)) {
      const request = { name, allowMissing, sources: rows, destinations: columns };
      const fill = async (byName: boolean): Promise<void> => {
        const method = byName ? namedRpcs.matrix : numberedRpcs.matrix;
        for await (const { firstRow, costs, version } of call.stream(method, [request])) {
          checkVersion(version);
          const rowBytes = columns.length * COST_BYTES;
          for (let at = 0, row = top + firstRow; at < costs.length; at += rowBytes, row++) {
            copyValues(costs.subarray(at, at + rowBytes), cells, row * width + left);
          }
        }
      };
      await call
        .byNumberOrName([rows, columns], fill)
        .catch((error) => rethrowFromTile(error, top, left));
    }
  }
  const rowAt = (row: number) => cells.subarray(row * width, (row + 1) * width);
  return Array.from({ length: sources.length }, (_, row) => rowAt(row));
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
  const count = matchCount(options);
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
    destinations: namesOf(destinations),
    count,
    maxCost,
    excludeSelf,
    inbound: Boolean(options.inbound),
  };
  const stationOf = await call.stationType();

  const found: Match[] = [];
  const checkVersion = versionCheck();
  for (const [top, rows] of tiles(sources)) {
    const responses = call.stream(named.MultihopService.nearest, [
      { ...shared, sources: namesOf(rows) },
    ]);
    try {
      for await (const { version, matches, inbound } of responses) {
        if (shared.inbound && !inbound) throw serverTooOld("inbound");
        checkVersion(version);
        for (const { source, destination, cost, sourceIndex } of matches) {
          if (excludeSelf && source === destination) throw serverTooOld("excludeSelf");
          if (cost > (most ?? cost)) continue;
          found.push({
            source: stationOf(source),
            destination: stationOf(destination),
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

/** The `count` of a request, where 0 means that none was given. */
function matchCount({ count }: NearestOptions): number {
  if (count === undefined) return 0;
  if (count === Infinity) return MAX_UINT32;
  return uint32(() => "count", count, `a whole number from 1 to ${MAX_UINT32}, or Infinity`, 1);
}

export async function findStations(
  call: Call,
  given: ArrayLike<MaybeStation>,
): Promise<FoundStations> {
  const { name, allowMissing } = call;
  const checkVersion = versionCheck();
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
  const list = sources.length ? "sources" : "destinations";
  const stations = sources.length ? sources : destinations;
  if (stations.length === 0) await oneBatch(call, { sources, destinations });
  for (const [first, tile] of tiles(stations)) {
    await oneBatch(call, { sources: tile, destinations: tile }).catch((error) =>
      rethrowAt(error, (_, index) => [list, first + index]),
    );
  }
}

/** For a tile that starts at row `top` and column `left`. */
function rethrowFromTile(error: unknown, top: number, left: number): never {
  rethrowAt(error, (field, index) => [field, index + (field === "sources" ? top : left)]);
}
