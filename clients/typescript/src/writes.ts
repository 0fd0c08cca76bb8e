/** The calls that publish a network. */

import { status } from "@grpc/grpc-js";

import type { Call } from "./call.js";
import { named, v1 } from "./contract.js";
import { hasCode, serverTooOld, serviceError } from "./errors.js";
import type { LoadedNetwork, Network, Row, Tube, Update } from "./types.js";
import { fields, list, type Label, slice, stationName, uint64, uint32 } from "./values.js";

/** How much goes into one message of an upload. */
const PIECE_STATIONS = 100_000;
const PIECE_ROWS = 10_000;

export async function load(call: Call, network: Network): Promise<v1.NetworkInfo> {
  const lists = ["lowPowerCosts", "highPowerBaseCosts", "tubeU", "tubeV"] as const;
  const highPowerStepCost = uint32(() => "highPowerStepCost", network.highPowerStepCost);
  const longest = Math.max(1, ...lists.map((field) => list(field, network[field]).length));
  function* pieces(): Generator<v1.UploadNetworkRequest> {
    for (let start = 0; start < longest; start += PIECE_STATIONS) {
      const [lowPowerCosts, highPowerBaseCosts, tubeU, tubeV] = lists.map((field) =>
        slice(uint32, field, network[field], { start, count: PIECE_STATIONS }),
      );
      yield {
        name: call.name,
        stationCount: network.lowPowerCosts.length,
        network: { highPowerStepCost, lowPowerCosts, highPowerBaseCosts, tubeU, tubeV },
      };
    }
  }
  return infoOf(await call.unary(v1.MultihopService.uploadNetwork, pieces()));
}

export async function loadTable(
  call: Call,
  rows: ArrayLike<Row>,
  tubes?: ArrayLike<Tube>,
): Promise<LoadedNetwork> {
  const stationCount = list("stations", rows).length;
  const tubeCount = tubes === undefined ? 0 : list("tubes", tubes).length;
  // A server too old for tubes sees only rows without parents. It refuses two or more of those as
  // separate trees, but would publish one.
  if (tubeCount > 0 && stationCount === 1) {
    throw new RangeError("there are tubes but only one station; give each station a row");
  }
  function* pieces(): Generator<named.UploadNetworkRequest> {
    for (let start = 0; start < Math.max(stationCount, tubeCount, 1); start += PIECE_ROWS) {
      const range = { start, count: PIECE_ROWS };
      yield {
        name: call.name,
        stationCount,
        stations: slice(tubes ? stationWithoutTube : station, "stations", rows, range),
        tubes: slice(tube, "tubes", tubes ?? [], range),
      };
    }
  }
  try {
    const response = await call.unary(named.MultihopService.uploadNetwork, pieces());
    // A server that gives no count takes only single trees.
    return { ...infoOf(response), treeCount: response.info?.treeCount || 1 };
  } catch (error) {
    const isForest =
      hasCode(error, status.INVALID_ARGUMENT) && /this is a second root/.test(error.details);
    throw tubeCount > 0 && isForest ? serverTooOld("tubes") : error;
  }
}

export async function update(call: Call, changes: Update): Promise<v1.NetworkInfo> {
  fields("changes", changes, ["stations", "highPowerStepCost", "expectedVersion"]);
  const given = changes.stations ?? [];
  const stations = slice(station, "stations", given);
  const header = {
    name: call.name,
    expectedVersion: uint64(() => "expectedVersion", changes.expectedVersion ?? 0n),
    highPowerStepCost: price(() => "highPowerStepCost", changes.highPowerStepCost),
  };
  const ends = Array.from(given, (row) => row.station);
  const keys = await call.stations("stations", ends);
  const byName = async () =>
    infoOf(await call.unary(named.MultihopService.updateCosts, [{ ...header, stations }]));
  const numbered = async (numbers: number[]) => {
    const rows = stations.map((row, at) => ({ ...row, station: numbers[at] }));
    return infoOf(
      await call.unary(v1.MultihopService.updateCosts, [{ ...header, stations: rows }]),
    );
  };
  const hasTubes = stations.some((row) => row.parent || row.highPowerStepCost);
  return hasTubes ? byName() : call.byNumberOrName([keys], numbered, byName);
}

export function infoOf({ info }: { info?: v1.NetworkInfo }): v1.NetworkInfo {
  if (!info) throw serviceError(status.INTERNAL, "the server's response has no `info`");
  const { name, version, stationCount, tableBytes } = info;
  return { name, version, stationCount, tableBytes };
}

function station(label: Label, value: unknown): named.Station {
  const row = Object(value) as Partial<Row>;
  const field = (name: keyof Row) => [() => `${label()}.${name}`, row[name]] as const;
  const checked = {
    station: stationName(...field("station")),
    parent: (row.parent ?? "") === "" ? "" : stationName(...field("parent")),
    lowPowerCost: price(...field("lowPowerCost")),
    highPowerBaseCost: price(...field("highPowerBaseCost")),
    highPowerStepCost: price(...field("highPowerStepCost")),
  };
  if (checked.lowPowerCost || checked.highPowerBaseCost || checked.highPowerStepCost)
    return checked;
  throw new TypeError(
    `${label()} has no price; give lowPowerCost, highPowerBaseCost or highPowerStepCost`,
  );
}

function stationWithoutTube(label: Label, value: unknown): named.Station {
  const row = station(label, value);
  if (!row.parent && !row.highPowerStepCost) return row;
  throw new TypeError(
    `${label()} has a parent or a step cost, but tubes are given too; leave out one or the other`,
  );
}

function tube(label: Label, value: unknown): named.Tube {
  const row = Object(value) as Partial<Tube>;
  const field = (name: keyof Tube) => [() => `${label()}.${name}`, row[name]] as const;
  return {
    source: stationName(...field("source")),
    destination: stationName(...field("destination")),
    highPowerStepCost: uint32(...field("highPowerStepCost"), 1),
  };
}

/** A price that may be absent. 0 is refused, since the server would take it for absent. */
function price(label: Label, value: unknown): number {
  return value === undefined || value === null ? 0 : uint32(label, value, 1);
}
