/** `Route`. */

import { areNumbers, type Call } from "./call.js";
import { named, v1 } from "./contract.js";
import { serverTooOld } from "./errors.js";
import type { Route } from "./types.js";
import type { Station } from "./values.js";

export async function route(
  call: Call,
  start: Station,
  end: Station,
  withVia: boolean,
): Promise<Route> {
  const { name } = call;
  const ends = [await call.station("source", start), await call.station("destination", end)];
  const via: string[] = [];
  const found = await call.byNumberOrName(
    [withVia ? ends.map(String) : ends],
    ([source, destination]) =>
      joined(call.stream(v1.MultihopService.route, [{ name, source, destination }]), via),
    ([source, destination]) =>
      joined(
        call.stream(named.MultihopService.route, [{ name, source, destination, withVia }]),
        via,
      ),
  );
  if (!withVia) return found;

  const kind = areNumbers(ends) && !(await call.isNamed()) ? Number : String;
  let dealt = 0;
  for (const shot of found.shots) {
    shot.source = kind(shot.source);
    shot.destination = kind(shot.destination);
    shot.via = via.slice(dealt, (dealt += shot.tubes - 1)).map((station) => kind(station));
  }
  if (dealt !== via.length) throw serverTooOld("withVia");
  return found;
}

/** Appends to `via` the stations that are flown over on the whole route. */
async function joined(
  pieces: AsyncIterable<v1.RouteResponse | named.RouteResponse>,
  via: string[],
): Promise<Route> {
  const route: Route = { totalCost: 0n, version: 0n, shots: [] };
  const append = (stations: string[] = []) => stations.forEach((station) => via.push(station));
  for await (const piece of pieces) {
    Object.assign(route, { totalCost: piece.totalCost, version: piece.version });
    if ("moreVia" in piece) append(piece.moreVia);
    for (const shot of piece.shots) {
      const { source, destination, tubes, cost } = shot;
      const isHigh = [v1.Power.POWER_HIGH, named.Power.POWER_HIGH].includes(shot.power);
      route.shots.push({ source, destination, power: isHigh ? "high" : "low", tubes, cost });
      if ("via" in shot) append(shot.via);
    }
  }
  return route;
}
