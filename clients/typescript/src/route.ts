/** `Route` and `Routes`. */

import type { Call } from "./call.js";
import { named, v1 } from "./contract.js";
import { rethrowAt, serverTooOld, versionCheck } from "./errors.js";
import { BATCH_PAIRS, batchStarts, checkedPairs } from "./pairs.js";
import type { MaybeStation, Pairs, Route, Routes, Shot } from "./types.js";
import type { Station } from "./values.js";
import { namedRpcs } from "./wire.js";

export async function route(
  call: Call,
  start: Station,
  end: Station,
  withVia: boolean,
): Promise<Route> {
  const { name } = call;
  const ends = [await call.station("source", start), await call.station("destination", end)];
  const via: string[] = [];
  const ask = (byName: boolean): Promise<Route> => {
    if (byName) {
      const [source, destination] = ends.map(([station]) => String(station));
      const request = { name, source, destination, withVia };
      return joined(call.stream(named.MultihopService.route, [request]), via);
    }
    const [source, destination] = ends.map(([station]) => Number(station));
    return joined(call.stream(v1.MultihopService.route, [{ name, source, destination }]), via);
  };
  if (!withVia) return call.byNumberOrName(ends, ask);

  const found = await ask(true);
  await finishShots(call, found.shots, via);
  return found;
}

export async function routes(
  call: Call,
  pairs: Pairs<MaybeStation>,
  withVia: boolean,
): Promise<Routes> {
  const { name, allowMissing } = call;
  const found: Routes = { shots: [], noRoutePairs: [], unknownStationPairs: [], version: 0n };
  const via: string[] = [];
  const checkVersion = versionCheck();
  for (const first of batchStarts(pairs)) {
    const range = { start: first, count: BATCH_PAIRS };
    const request = { name, allowMissing, withVia, ...(await checkedPairs(call, pairs, range)) };
    try {
      for await (const piece of call.stream(namedRpcs.routes, [request])) {
        checkVersion(piece.version);
        found.version = piece.version;
        piece.pairs.forEach((pair, at) => {
          found.shots.push({
            pair: first + pair,
            source: piece.sources[at],
            destination: piece.destinations[at],
            power: powerOf(piece.powers[at]),
            tubes: piece.tubes[at],
            cost: piece.costs[at],
          });
        });
        for (const station of piece.via) via.push(station);
        for (const pair of piece.noRoutePairs) found.noRoutePairs.push(first + pair);
        for (const pair of piece.unknownStationPairs) found.unknownStationPairs.push(first + pair);
      }
    } catch (error) {
      rethrowAt(error, (field, index) => [field, first + index]);
    }
  }
  await finishShots(call, found.shots, withVia ? via : undefined);
  return found;
}

/** Gives the shots' stations the caller's type, and each shot its share of `via`. */
async function finishShots(call: Call, shots: Shot[], via?: string[]): Promise<void> {
  const stationOf = await call.stationType();
  let start = 0;
  for (const shot of shots) {
    shot.source = stationOf(String(shot.source));
    shot.destination = stationOf(String(shot.destination));
    const end = start + shot.tubes - 1;
    if (via) shot.via = via.slice(start, end).map((station) => stationOf(station));
    start = end;
  }
  if (via && start !== via.length) throw serverTooOld("withVia");
}

function powerOf(power: v1.Power | named.Power): Shot["power"] {
  return [v1.Power.POWER_HIGH, named.Power.POWER_HIGH].includes(power) ? "high" : "low";
}

/** Appends to `via` the stations that are flown over on the whole route. */
async function joined(
  pieces: AsyncIterable<v1.RouteResponse | named.RouteResponse>,
  via: string[],
): Promise<Route> {
  const route: Route = { totalCost: 0n, version: 0n, shots: [] };
  const append = (stations: string[] = []) => stations.forEach((station) => via.push(station));
  for await (const piece of pieces) {
    route.totalCost = piece.totalCost;
    route.version = piece.version;
    if ("moreVia" in piece) append(piece.moreVia);
    for (const shot of piece.shots) {
      const { source, destination, tubes, cost } = shot;
      route.shots.push({ source, destination, power: powerOf(shot.power), tubes, cost });
      if ("via" in shot) append(shot.via);
    }
  }
  return route;
}
