/** Lists of stations that have been checked, and the quick checks for the usual kinds of list. */

import { list, type Range } from "./values.js";

/** Numbers if multihop.v1 can carry them all, and otherwise names. */
export type Stations = Uint32Array | string[];

/** Pair i goes from `sources[i]` to `destinations[i]`. */
export interface StationLists {
  sources: Stations;
  destinations: Stations;
}

/** A request has room for two lists of this length, even of the longest names. */
const TILE_STATIONS = 100_000;

/** A range of a list. Unless the range `isBorrowed`, the result is safe from changes to the list. */
export function partOf(name: string, values: ArrayLike<unknown>, range: Range): ArrayLike<unknown> {
  const { start = 0, count = Infinity, isBorrowed } = range;
  const end = Math.min(list(name, values).length, start + count);
  if (values instanceof Uint32Array && !isBorrowed) return values.slice(start, end);
  // `asNumbers` copies any other kind of typed array.
  if (ArrayBuffer.isView(values)) return (values as Int32Array).subarray(start, end);
  return Array.prototype.slice.call(values, start, end) as unknown[];
}

/** The values, if each is a whole number that fits 32 bits. */
export function asNumbers(values: ArrayLike<unknown>): Uint32Array | undefined {
  if (values instanceof Uint32Array) return values;
  if (typeof values[0] === "string") return undefined;
  const numbers = new Uint32Array(values.length);
  for (let at = 0; at < numbers.length; at++) {
    const value = values[at];
    const number = typeof value === "bigint" ? Number(value) : value;
    if (typeof number !== "number" || number >>> 0 !== number) return undefined;
    numbers[at] = number;
  }
  return numbers;
}

/** The values, if each is a string that UTF-8 can carry. */
export function asNames(values: ArrayLike<unknown>): string[] | undefined {
  // This pass calls nothing, so the processor fetches many strings at once for the next.
  for (let at = 0; at < values.length; at++) {
    if (typeof values[at] !== "string") return undefined;
  }
  const names = values as string[];
  return names.every((name) => name.isWellFormed()) ? names : undefined;
}

export function areNumbers(stations: unknown): stations is Uint32Array {
  return stations instanceof Uint32Array;
}

/** On multihop.named.v1, a number goes as its name in decimal. */
export function namesOf(stations: Stations): string[] {
  if (!areNumbers(stations)) return stations;
  const names: string[] = [];
  for (let at = 0; at < stations.length; at++) names.push(String(stations[at]));
  return names;
}

/** Cuts a list into tiles that fit a request, each with the position of its first station. */
export function* tiles<List extends Stations>(stations: List): Generator<[number, List]> {
  for (let first = 0; first < stations.length; first += TILE_STATIONS) {
    yield [first, stations.slice(first, first + TILE_STATIONS) as List];
  }
}
