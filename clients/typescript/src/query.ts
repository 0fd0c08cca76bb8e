/** The `Query` stream, which reconnects and resends if its connection breaks. */

import { setTimeout } from "node:timers/promises";

import { status } from "@grpc/grpc-js";

import { ReplayBuffer } from "./replay-buffer.js";
import { areNumbers, type Call, RETRYABLE, type Source, type Stations } from "./call.js";
import { named, v1 } from "./contract.js";
import { hasCode, QueryError, serviceError, isNamedNetwork } from "./errors.js";
import type { Answer, MaybeStation, Pairs } from "./types.js";
import { list } from "./values.js";

const BATCH_PAIRS = 10_000;

const UNREACHABLE = /No connection established|Name resolution failed/;

/** `id` is the number of pairs in earlier batches. */
interface Batch {
  id: bigint;
  sources: Stations;
  destinations: Stations;
}

/** One answer for each batch. A fault in the input is thrown after the answers before it. */
export async function* answers(
  call: Call,
  input: Source<Pairs<MaybeStation>>,
): AsyncGenerator<Answer, void> {
  const pending = new ReplayBuffer(batches(call, input));
  let [byName, hasConnected, brokenSince] = [call.allowMissing, false, Infinity];
  try {
    for (let oldest; (oldest = await pending.oldest(call));) {
      byName ||= !isNumbered(oldest);
      const requests = pending.replay();
      try {
        for await (const { costs, version, id, error } of exchange(call, requests, byName)) {
          [hasConnected, brokenSince] = [true, Infinity];
          if (error) {
            const refusal = new QueryError(error, Number(id));
            call.checkRefusal(refusal);
            throw refusal;
          }
          pending.acknowledge();
          yield { costs, version };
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

export function pairCount({ sources, destinations }: Pairs<MaybeStation>): number {
  if (list("sources", sources).length !== list("destinations", destinations).length) {
    throw new RangeError(
      `${sources.length} sources but ${destinations.length} destinations; give as many of each`,
    );
  }
  return sources.length;
}

/** One RPC. On multihop.v1 it ends before the first batch that has names. */
function exchange(call: Call, requests: AsyncIterable<Batch>, byName: boolean) {
  const { name, allowMissing } = call;
  async function* numbered(): AsyncGenerator<v1.QueryRequest> {
    for await (const batch of requests) {
      if (!isNumbered(batch)) return;
      yield { name, ...batch };
    }
  }
  async function* withNames(): AsyncGenerator<named.QueryRequest> {
    for await (const { id, sources, destinations } of requests) {
      yield {
        name,
        id,
        allowMissing,
        sources: sources.map(String),
        destinations: destinations.map(String),
      };
    }
  }
  return byName
    ? call.stream(named.MultihopService.query, withNames())
    : call.stream(v1.MultihopService.query, numbered());
}

async function* batches(call: Call, input: Source<Pairs<MaybeStation>>): AsyncGenerator<Batch> {
  let offset = 0;
  for await (const pairs of input) {
    const count = pairCount(pairs);
    // Even no pairs make one message, so that a wrong name is reported.
    for (let start = 0; start < Math.max(count, 1); start += BATCH_PAIRS) {
      const range = { start, count: BATCH_PAIRS, offset };
      yield {
        id: BigInt(offset + start),
        sources: await call.stations("sources", pairs.sources, range),
        destinations: await call.stations("destinations", pairs.destinations, range),
      };
    }
    offset += count;
  }
}

function isNumbered(batch: Batch): batch is Batch & Omit<v1.QueryRequest, "name"> {
  return areNumbers(batch.sources) && areNumbers(batch.destinations);
}
