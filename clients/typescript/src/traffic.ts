/** `Traffic`. */

import type { Call, Source } from "./call.js";
import { BATCH_PAIRS, batchStarts, checkedPairs, pairCount, pairsOf } from "./pairs.js";
import type { Parcels, Traffic } from "./types.js";
import { fields, type Label, list, type Range, slice, uint32 } from "./values.js";
import { namedRpcs } from "./wire.js";

export async function traffic(call: Call, given: Parcels | Source<Parcels>): Promise<Traffic> {
  const found: Traffic = {
    stations: [],
    totalCost: 0n,
    parcelCount: 0,
    noRouteCount: 0,
    unknownStationCount: 0,
    version: 0n,
  };
  const batches = isSource(given) ? given : [given];
  for await (const piece of call.stream(namedRpcs.traffic, requests(call, batches))) {
    found.version = piece.version;
    found.parcelCount = Number(piece.parcelCount);
    found.noRouteCount = Number(piece.noRouteCount);
    found.unknownStationCount = Number(piece.unknownStationCount);
    const stationOf = await call.stationType();
    for (const row of piece.stations) {
      found.totalCost += row.stationRevenue + row.tubeRevenue;
      found.stations.push({
        station: stationOf(row.station),
        ...(row.parent && { parent: stationOf(row.parent) }),
        lowPowerShots: Number(row.lowPowerShots),
        highPowerShots: Number(row.highPowerShots),
        stationRevenue: row.stationRevenue,
        toParent: Number(row.toParent),
        fromParent: Number(row.fromParent),
        tubeRevenue: row.tubeRevenue,
      });
    }
  }
  return found;
}

async function* requests(call: Call, batches: Source<Parcels>) {
  const { name, allowMissing } = call;
  const header = { name, allowMissing, sourceIds: [], destinationIds: [], numbering: 0n };
  let offset = 0;
  for await (const parcels of batches) {
    fields("parcels", parcels, ["sources", "destinations", "counts"]);
    const pairs = pairsOf(parcels.sources, parcels.destinations);
    const { counts } = parcels;
    if (counts !== undefined && list("counts", counts).length !== pairCount(pairs)) {
      throw new RangeError(
        `${pairCount(pairs)} pairs but ${counts.length} counts; give one count for each pair`,
      );
    }
    for (const start of batchStarts(pairs)) {
      const range = { start, count: BATCH_PAIRS, offset };
      const lists = await checkedPairs(call, pairs, range);
      yield { ...header, ...lists, counts: counts && checkedCounts(counts, range) };
    }
    offset += pairCount(pairs);
  }
  // Even no batches make one message, so that a wrong network is reported.
  if (offset === 0) yield { ...header, sources: [], destinations: [] };
}

function checkedCounts(counts: ArrayLike<unknown>, range: Range): Uint32Array {
  const check = (label: Label, value: unknown) =>
    uint32(label, value, "a whole number from 0 to 4000000000");
  return new Uint32Array(slice(check, "counts", counts, range));
}

function isSource(given: Parcels | Source<Parcels>): given is Source<Parcels> {
  if (typeof given !== "object" || given === null) return false;
  return Symbol.iterator in given || Symbol.asyncIterator in given;
}
