/** The calls that publish a network. */

import { status } from "@grpc/grpc-js";

import type { Call } from "./call.js";
import { named, v1 } from "./contract.js";
import { serviceError } from "./errors.js";
import type { Network, Row, Update } from "./types.js";
import { fields, list, type Label, slice, stationName, uint64, uint32 } from "./values.js";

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

export async function loadTable(call: Call, rows: ArrayLike<Row>): Promise<v1.NetworkInfo> {
  const stationCount = list("stations", rows).length;
  function* pieces(): Generator<named.UploadNetworkRequest> {
    for (let start = 0; start < Math.max(stationCount, 1); start += PIECE_ROWS) {
      const stations = slice(station, "stations", rows, { start, count: PIECE_ROWS });
      yield { name: call.name, stationCount, stations };
    }
  }
  return infoOf(await call.unary(named.MultihopService.uploadNetwork, pieces()));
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
  return info;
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

/** On the wire 0 means none, which is not what a caller who passes it means. */
function price(label: Label, value: unknown): number {
  return value === undefined || value === null ? 0 : uint32(label, value, 1);
}
