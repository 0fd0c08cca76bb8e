/**
 * The RPCs that carry long lists. The generated code takes a list value by value, which is most of
 * a large call's time. So the lists are written and read here, and it does the rest of a message.
 */

import { endianness } from "node:os";

import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";

import type { Method } from "./call.js";
import { named, v1 } from "./contract.js";
import { areNumbers, namesOf, type Stations } from "./stations.js";

/**
 * A response's lists, as their little-endian bytes. One that the response does not have is empty.
 * They are not aligned, so no typed array can view them.
 */
export interface Columns {
  costs: Buffer;
  tubeCounts: Buffer;
  lengths: Buffer;
}

/** The field numbers of a response's lists. */
type ColumnFields = { [Column in keyof Columns]?: number };

/** Stations, or the names that `encodedAhead` has already encoded. */
type Sendable = Stations | Buffer;

interface Lists {
  sources: Sendable;
  destinations: Sendable;
  counts?: Uint32Array;
}

export const COST_BYTES = 8;

/** Every request that has these lists has them under the same field numbers. */
const FIELDS = { sources: 2, destinations: 3, counts: 4 };

/** A varint of 32 bits takes at most this many bytes. */
const VARINT_BYTES = 5;

/** Names are written here and then copied out, since they need far less than their worst case. */
const SCRATCH = Buffer.allocUnsafe(2 * 2 ** 20);

/** The wire is little-endian, so the bytes of a typed array must then be swapped. */
const IS_BIG_ENDIAN = endianness() === "BE";

/** multihop.v1. It must be given only numbers. */
export const numberedRpcs = {
  query: rpc(v1.MultihopService.query, encodeNumbers, { costs: 1 }),
  queryBatch: rpc(v1.MultihopService.queryBatch, encodeNumbers, { costs: 1 }),
  matrix: rpc(v1.MultihopService.matrix, encodeNumbers, { costs: 2 }),
};

/** multihop.named.v1. */
export const namedRpcs = {
  query: rpc(named.MultihopService.query, encodeNames, { costs: 1, tubeCounts: 5, lengths: 6 }),
  queryBatch: rpc(named.MultihopService.queryBatch, encodeNames, {
    costs: 1,
    tubeCounts: 3,
    lengths: 4,
  }),
  matrix: rpc(named.MultihopService.matrix, encodeNames, { costs: 2 }),
  routes: sendingLists(named.MultihopService.routes, encodeNames),
  traffic: sendingLists(named.MultihopService.traffic, encodeNames),
};

/**
 * For a list that must wait for its turn. Names that have just been checked are still in the
 * processor's cache, and so are quicker to encode now. Numbers may yet go to either service.
 */
export function encodedAhead(
  list: "sources" | "destinations",
  stations: Stations,
): Uint32Array | Buffer {
  return areNumbers(stations) ? stations : encodeStrings(FIELDS[list], stations);
}

type Encode = (field: number, stations: Sendable) => Uint8Array[];

function rpc<Request, Response>(
  method: Method<Request, Response>,
  encode: Encode,
  fields: ColumnFields,
): Method<Omit<Request, keyof Lists> & Lists, Omit<Response, keyof Columns> & Columns> {
  return {
    ...sendingLists(method, encode),
    responseDeserialize(message) {
      const { rest, columns } = takeColumns(message, fields);
      return { ...method.responseDeserialize(rest), ...columns };
    },
  };
}

function sendingLists<Request, Response>(
  method: Method<Request, Response>,
  encode: Encode,
): Method<Omit<Request, keyof Lists> & Lists, Response> {
  return {
    ...method,
    // The fields of a message may come in any order, so its parts can simply be joined.
    requestSerialize: (request) =>
      Buffer.concat([
        method.requestSerialize({
          ...request,
          sources: [],
          destinations: [],
          counts: [],
        } as Request),
        ...encode(FIELDS.sources, request.sources),
        ...encode(FIELDS.destinations, request.destinations),
        ...(request.counts ? encodeVarints(FIELDS.counts, request.counts) : []),
      ]),
  };
}

/** A packed list of fixed32. */
function encodeNumbers(field: number, stations: Sendable): Uint8Array[] {
  const bytes = bytesOf(stations as Uint32Array);
  return packed(field, IS_BIG_ENDIAN ? Buffer.from(bytes).swap32() : bytes);
}

/** A packed list of varints. */
function encodeVarints(field: number, values: Uint32Array): Uint8Array[] {
  const bytes = Buffer.allocUnsafe(values.length * VARINT_BYTES);
  let end = 0;
  for (let at = 0; at < values.length; at++) end = writeVarint(bytes, end, values[at]);
  return packed(field, bytes.subarray(0, end));
}

function packed(field: number, values: Uint8Array): Uint8Array[] {
  const header = Buffer.allocUnsafe(1 + VARINT_BYTES);
  header[0] = tagOf(field);
  return [header.subarray(0, writeVarint(header, 1, values.length)), values];
}

/** A list of strings. A number goes as its name. */
function encodeNames(field: number, stations: Sendable): Uint8Array[] {
  return [Buffer.isBuffer(stations) ? stations : encodeStrings(field, namesOf(stations))];
}

function encodeStrings(field: number, names: string[]): Buffer {
  const room = mostBytes(names);
  const bytes = room <= SCRATCH.length ? SCRATCH : Buffer.allocUnsafe(room);
  const end = writeStrings(bytes, tagOf(field), names);
  return Buffer.from(bytes.subarray(0, end));
}

/** A UTF-16 code unit takes at most three bytes of UTF-8. */
function mostBytes(texts: string[]): number {
  let bytes = 0;
  for (let at = 0; at < texts.length; at++) bytes += 1 + VARINT_BYTES + 3 * texts[at].length;
  return bytes;
}

/** Gives how many bytes it wrote. V8 optimises the loop sooner in a function of its own. */
function writeStrings(bytes: Buffer, tag: number, texts: string[]): number {
  let end = 0;
  for (let at = 0; at < texts.length; at++) {
    bytes[end] = tag;
    end = writeString(bytes, end + 1, texts[at]);
  }
  return end;
}

/** Writes a string after its length, and gives the position after it. */
function writeString(bytes: Buffer, start: number, text: string): number {
  // For short ASCII, which most names are, this loop is much faster than a call of `write`.
  const { length } = text;
  let allBits = length;
  bytes[start] = length;
  for (let at = 0; at < length; at++) {
    const code = text.charCodeAt(at);
    allBits |= code;
    bytes[start + 1 + at] = code;
  }
  if (allBits < 0x80) return start + 1 + length;

  const first = writeVarint(bytes, start, Buffer.byteLength(text));
  return first + bytes.write(text, first);
}

/** Gives the position after the varint. */
function writeVarint(bytes: Buffer, start: number, value: number): number {
  let end = start;
  for (; value >= 0x80; value >>>= 7) bytes[end++] = (value & 0x7f) | 0x80;
  bytes[end] = value;
  return end + 1;
}

/** The tag of a string or a packed list. It is one byte, for a field up to 15. */
function tagOf(field: number): number {
  return (field << 3) | WireType.LengthDelimited;
}

/** Splits a response into its lists, and a message of its other fields. */
function takeColumns(message: Buffer, fields: ColumnFields): { rest: Buffer; columns: Columns } {
  const rest: Uint8Array[] = [];
  const parts = new Map(Object.values(fields).map((field) => [field, [] as Uint8Array[]]));
  const reader = new BinaryReader(message);
  while (reader.pos < reader.len) {
    const start = reader.pos;
    const [field, type] = reader.tag();
    const column = parts.get(field);
    if (column) {
      // A list may come in several packed parts, or value by value.
      column.push(type === WireType.LengthDelimited ? reader.bytes() : reader.skip(type));
    } else {
      reader.skip(type, field);
      rest.push(message.subarray(start, reader.pos));
    }
  }
  const bytesIn = (column: keyof Columns) => joined(parts.get(fields[column] ?? 0) ?? []);
  const columns = {
    costs: bytesIn("costs"),
    tubeCounts: bytesIn("tubeCounts"),
    lengths: bytesIn("lengths"),
  };
  return { rest: Buffer.concat(rest), columns };
}

/** Copies nothing if there is one part, since every large copy brings the next full GC nearer. */
function joined(parts: Uint8Array[]): Buffer {
  return parts.length === 1 ? bytesOf(parts[0]) : Buffer.concat(parts);
}

/** Copies some of a column's values into `target`, from its index `start` on. */
export function copyValues(
  values: Buffer,
  target: BigUint64Array | Uint32Array,
  start: number,
): void {
  const width = target.BYTES_PER_ELEMENT;
  const bytes = Buffer.from(target.buffer, target.byteOffset + start * width, values.length);
  bytes.set(values);
  if (IS_BIG_ENDIAN && width === 4) bytes.swap32();
  if (IS_BIG_ENDIAN && width === 8) bytes.swap64();
}

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
