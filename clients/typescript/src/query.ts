/** `QueryBatch`, and the `Query` stream, which reconnects and resends if its connection breaks. */

import { setTimeout } from "node:timers/promises";

import { status } from "@grpc/grpc-js";

import { type Call, RETRYABLE, type Source } from "./call.js";
import {
  hasCode,
  isNamedNetwork,
  QueryError,
  serverTooOld,
  serviceError,
  versionCheck,
} from "./errors.js";
import { BATCH_PAIRS, batchStarts, pairCount } from "./pairs.js";
import { ReplayBuffer } from "./replay-buffer.js";
import { areNumbers, type StationLists } from "./stations.js";
import type { Answer, MaybeStation, Pairs, Paths } from "./types.js";
import {
  type Columns,
  copyValues,
  COST_BYTES,
  encodedAhead,
  namedRpcs,
  numberedRpcs,
} from "./wire.js";

/** Numbers take so little work that the cost of each message shows, unless it has this many. */
const TYPED_BATCH_PAIRS = 100_000;

/** Lists up to this long are copied before any wait, so their caller may reuse them at once. */
const MOST_PAIRS_COPIED = 320_000;

const UNREACHABLE = /No connection established|Name resolution failed/;

interface Batch {
  /** The number of pairs in earlier batches. */
  id: bigint;
  sources: Uint32Array | Buffer;
  destinations: Uint32Array | Buffer;
  bytes: number;
}

interface Batching {
  /** The most pairs in a message. */
  size: number;
  /** As in a `Range`. */
  isBorrowed?: boolean;
}

type Response = Columns & { version: bigint };

/** The answers to any number of pairs. They come from one version, unless `followsUpdates`. */
export async function allAnswers(
  call: Call,
  pairs: Pairs<MaybeStation>,
  followsUpdates: boolean,
): Promise<Paths> {
  const all = roomFor(call, pairCount(pairs));
  const checkVersion = versionCheck();
  let filled = 0;
  const isTyped = ArrayBuffer.isView(pairs.sources) && ArrayBuffer.isView(pairs.destinations);
  const size = isTyped ? TYPED_BATCH_PAIRS : BATCH_PAIRS;
  const isBorrowed = pairCount(pairs) > MOST_PAIRS_COPIED;
  for await (const response of answers(call, [pairs], { size, isBorrowed })) {
    if (!followsUpdates) checkVersion(response.version);
    copyColumns(call, response, all, filled);
    filled += response.costs.length / COST_BYTES;
  }
  return all;
}

export async function oneBatch(call: Call, lists: StationLists): Promise<Response> {
  const { name, allowMissing, withPaths } = call;
  const request = { name, allowMissing, withPaths, ...lists };
  const response = await call.byNumberOrName([lists.sources, lists.destinations], (byName) =>
    call.unary(byName ? namedRpcs.queryBatch : numberedRpcs.queryBatch, [request]),
  );
  checkPaths(call, response);
  return response;
}

/** A response with plain arrays. */
export function answerOf(call: Call, response: Response): Answer {
  const all = roomFor(call, response.costs.length / COST_BYTES);
  copyColumns(call, response, all, 0);
  const answer = { costs: [...all.costs], version: response.version };
  if (!call.withPaths) return answer;
  return { ...answer, tubeCounts: [...all.tubeCounts], lengths: [...all.lengths] };
}

function roomFor(call: Call, count: number): Paths {
  const pathCount = call.withPaths ? count : 0;
  return {
    costs: new BigUint64Array(count),
    tubeCounts: new Uint32Array(pathCount),
    lengths: new BigUint64Array(pathCount),
  };
}

function copyColumns(call: Call, columns: Columns, target: Paths, start: number): void {
  copyValues(columns.costs, target.costs, start);
  if (!call.withPaths) return;
  copyValues(columns.tubeCounts, target.tubeCounts, start);
  copyValues(columns.lengths, target.lengths, start);
}

/** One answer for each batch. A fault in the input is thrown after the answers before it. */
export async function* answers(
  call: Call,
  input: Source<Pairs<MaybeStation>>,
  batching: Batching = { size: BATCH_PAIRS },
): AsyncGenerator<Response, void> {
  const pending = new ReplayBuffer(batches(call, input, batching));
  let byName = call.needsNames;
  let hasConnected = false;
  let brokenSince = Infinity;
  try {
    for (let oldest; (oldest = await pending.oldest(call));) {
      byName ||= !isNumbered(oldest);
      const requests = pending.replay();
      try {
        for await (const { id, error, ...response } of exchange(call, requests, byName)) {
          hasConnected = true;
          brokenSince = Infinity;
          if (error) {
            const refusal = new QueryError(error, Number(id));
            call.checkRefusal(refusal);
            throw refusal;
          }
          checkPaths(call, response);
          pending.acknowledge();
          yield response;
        }
        if (pending.first === oldest) {
          throw serviceError(status.UNAVAILABLE, "the stream ended early");
        }
      } catch (error) {
        if (!byName && isNamedNetwork(error)) {
          byName = true;
          continue;
        }
        if (error instanceof QueryError || !hasCode(error, ...RETRYABLE)) throw error;
        if (!pending.first) continue;
        call.check();
        hasConnected ||= !UNREACHABLE.test(error.message);
        brokenSince = Math.min(brokenSince, Date.now());
        if (!hasConnected || Date.now() - brokenSince >= call.retryFor) throw error;
        await setTimeout(100);
      }
    }
  } finally {
    pending.close();
  }
}

/** One RPC. On multihop.v1 it ends before the first batch that has names. */
function exchange(call: Call, batches: AsyncIterable<Batch>, byName: boolean) {
  const { name, allowMissing, withPaths } = call;
  async function* requests() {
    for await (const batch of batches) {
      if (!byName && !isNumbered(batch)) return;
      yield { name, allowMissing, withPaths, ...batch };
    }
  }
  return call.stream(byName ? namedRpcs.query : numberedRpcs.query, requests());
}

async function* batches(
  call: Call,
  input: Source<Pairs<MaybeStation>>,
  { size, isBorrowed }: Batching,
): AsyncGenerator<Batch> {
  let offset = 0;
  for await (const pairs of input) {
    const count = pairCount(pairs);
    for (const start of batchStarts(pairs, size)) {
      const range = { start, count: size, offset, isBorrowed };
      const side = async (list: keyof StationLists) =>
        encodedAhead(list, await call.stations(list, pairs[list], range));
      const sources = await side("sources");
      const destinations = await side("destinations");
      const bytes = sources.byteLength + destinations.byteLength;
      yield { id: BigInt(offset + start), sources, destinations, bytes };
    }
    offset += count;
  }
}

function isNumbered(batch: Batch): boolean {
  return areNumbers(batch.sources) && areNumbers(batch.destinations);
}

/** Throws if the server ignored `withPaths`. */
function checkPaths(call: Call, { costs, lengths }: Columns): void {
  if (call.withPaths && lengths.length !== costs.length) throw serverTooOld("paths");
}
