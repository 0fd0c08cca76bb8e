/** Cuts the caller's pairs into checked batches. */

import type { Call } from "./call.js";
import type { StationLists } from "./stations.js";
import type { MaybeStation, Pairs } from "./types.js";
import { isSingle, list, type Range, repeated, type Station } from "./values.js";

export const BATCH_PAIRS = 10_000;

type Side = ArrayLike<MaybeStation> | Station;

/** Repeats a single station to match the other side. */
export function pairsOf(sources: Side, destinations: Side): Pairs<MaybeStation> {
  const sourceCount = isSingle(sources) ? 1 : list("sources", sources).length;
  const destinationCount = isSingle(destinations) ? 1 : list("destinations", destinations).length;
  return {
    sources: repeated(sources, destinationCount),
    destinations: repeated(destinations, sourceCount),
  };
}

export function pairCount({ sources, destinations }: Pairs<MaybeStation>): number {
  if (list("sources", sources).length !== list("destinations", destinations).length) {
    throw new RangeError(
      `${sources.length} sources but ${destinations.length} destinations; give as many of each`,
    );
  }
  return sources.length;
}

/** The position of each batch's first pair. */
export function* batchStarts(pairs: Pairs<MaybeStation>, size = BATCH_PAIRS): Generator<number> {
  // Even no pairs make one batch, so that a wrong network is reported.
  const end = Math.max(pairCount(pairs), 1);
  for (let start = 0; start < end; start += size) yield start;
}

export async function checkedPairs(
  call: Call,
  pairs: Pairs<MaybeStation>,
  range?: Range,
): Promise<StationLists> {
  return {
    sources: await call.stations("sources", pairs.sources, range),
    destinations: await call.stations("destinations", pairs.destinations, range),
  };
}
