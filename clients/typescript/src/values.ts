/** Checks the values that callers pass, which at run time may be of any type. */

import { inspect } from "node:util";

/** A name, or a whole number. On a named network the number 7 means the name "7". */
export type Station = string | number | bigint;

/** Names a value in an error. It is a function, so that no string is built for a valid value. */
export type Label = () => string;

/** `count` values of a list, from `start`. */
export interface Range {
  start?: number;
  count?: number;
  /** What errors add to a position. */
  offset?: number;
  /** The caller leaves the list alone until the call ends, so it need not be copied. */
  isBorrowed?: boolean;
}

export const PRICE = "a whole number from 1 to 1000000000";
export const STATION_NUMBER = "a station's number, which is whole and counts from 0";

/**
 * Checks a value that must fit 32 bits. The error asks for what is `wanted`, whose own upper limit
 * may be lower and is for the server to enforce.
 */
export function uint32(label: Label, value: unknown, wanted: string, least = 0): number {
  const number = typeof value === "bigint" ? Number(value) : value;
  if (typeof number !== "number" || number >>> 0 !== number || number < least) {
    throw new RangeError(`${label()} is ${shown(value)}; give ${wanted}`);
  }
  return number;
}

/** Checks a value that must fit 64 bits. */
export function uint64(label: Label, value: unknown): bigint {
  if (isWhole(value) && value >= 0 && value < 2n ** 64n) return BigInt(value);
  throw new RangeError(`${label()} is ${shown(value)}; give a bigint from 0 to 2^64 - 1`);
}

/** A string as it is, or a whole number in decimal. */
export function stationName(label: Label, value: unknown): string {
  // Half a surrogate pair would be sent as another character.
  if (typeof value === "string" ? value.isWellFormed() : isWhole(value)) {
    return String(value);
  }
  throw new RangeError(`${label()} is ${shown(value)}; give a name or an exact whole number`);
}

/** As `stationName`, but a null becomes the empty name, which no station has. */
export function nameOrNull(label: Label, value: unknown): string {
  const isNull = value === null || value === undefined || Number.isNaN(value);
  return isNull ? "" : stationName(label, value);
}

/** As `stationName`, but a number must be one that a numbered network could have. */
export function nameOrNumber(label: Label, value: unknown): string {
  if (typeof value === "string") return stationName(label, value);
  return String(uint32(label, value, `a name, or ${STATION_NUMBER}`));
}

export function isSingle(value: unknown): value is Station {
  return ["string", "number", "bigint"].includes(typeof value);
}

/** A single station as a list that has it `count` times. A list as it is. */
export function repeated<Item>(
  value: Station | ArrayLike<Item>,
  count = 1,
): ArrayLike<Item | Station> {
  return isSingle(value) ? Array<Station>(count).fill(value) : value;
}

/** Refuses what cannot be indexed, such as a Set. */
export function list<List extends ArrayLike<unknown>>(name: string, values: List): List {
  if (typeof values === "object" && Number.isInteger(values?.length)) return values;
  throw new TypeError(`${name} is ${shown(values)}; give an array or a typed array`);
}

/** Refuses what would be ignored: a list where an object belongs, or a key that is not `known`. */
export function fields<Fields extends object>(
  name: string,
  value: Fields,
  known: string[],
): Fields {
  const remedy = `give an object with any of ${known.join(", ")}`;
  if (
    typeof value !== "object" ||
    value === null ||
    Symbol.iterator in value ||
    value instanceof EventTarget
  ) {
    throw new TypeError(`${name} is ${shown(value)}; ${remedy}`);
  }
  const stray = Object.keys(value).find((key) => !known.includes(key));
  if (stray !== undefined) throw new TypeError(`${name} has the key ${shown(stray)}; ${remedy}`);
  return value;
}

/** Checks and copies a range of a list. */
export function slice<Value>(
  check: (label: Label, value: unknown) => Value,
  name: string,
  values: ArrayLike<unknown>,
  { start = 0, count = Infinity, offset = 0 }: Range = {},
): Value[] {
  const part: Value[] = [];
  let at = start;
  const label = (): string => `${name}[${offset + at}]`;
  const end = Math.min(list(name, values).length, start + count);
  for (; at < end; at++) part.push(check(label, values[at]));
  return part;
}

function isWhole(value: unknown): value is number | bigint {
  return typeof value === "bigint" || Number.isSafeInteger(value);
}

export function shown(value: unknown): string {
  return inspect(value, { depth: -1, maxStringLength: 100 });
}
