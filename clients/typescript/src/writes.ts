/** The calls that publish a network. */

import { status } from "@grpc/grpc-js";

import type { Call } from "./call.js";
import { named, v1 } from "./contract.js";
import { hasCode, rethrowAt, serverTooOld, serviceError } from "./errors.js";
import { ends, hasTube, haveDirections, price, station, stationWithoutTube, tube } from "./rows.js";
import type * as types from "./types.js";
import { fields, list, repeated, slice, stationName, uint64, uint32 } from "./values.js";

/** How much goes into one message of an upload. */
const PIECE_STATIONS = 100_000;
const PIECE_ROWS = 10_000;

const DIRECTIONS_OF = { close: "none", open: "both", oneWay: "forward" } as const;

export async function load(call: Call, network: types.Network): Promise<v1.NetworkInfo> {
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
  rows: ArrayLike<types.Row>,
  options: types.LoadOptions,
): Promise<types.LoadedNetwork> {
  const [{ tubes }, expectedVersion] = [options, expectedVersionOf(options)];
  const stationCount = list("stations", rows).length;
  const tubeCount = tubes === undefined ? 0 : list("tubes", tubes).length;
  // A server too old for tubes sees only rows without parents. It refuses two or more of those as
  // separate trees, but would publish one.
  if (tubeCount > 0 && stationCount === 1) {
    throw new RangeError("there are tubes but only one station; give each station a row");
  }
  if (haveDirections("stations", rows) || haveDirections("tubes", tubes ?? [])) {
    await call.checkServerKnows("directions");
  } else if (expectedVersion) {
    await call.checkServerKnows("expectedVersion on a load");
  }
  function* pieces(): Generator<named.UploadNetworkRequest> {
    for (let start = 0; start < Math.max(stationCount, tubeCount, 1); start += PIECE_ROWS) {
      const range = { start, count: PIECE_ROWS };
      yield {
        name: call.name,
        stationCount,
        expectedVersion,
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

export async function update(call: Call, changes: types.Update): Promise<types.UpdatedNetwork> {
  const tubeLists = Object.keys(DIRECTIONS_OF) as (keyof typeof DIRECTIONS_OF)[];
  const known = ["stations", "highPowerStepCost", "expectedVersion", "allowMissing"];
  fields("changes", changes, [...known, ...tubeLists]);
  const given = changes.stations ?? [];
  const stations = slice(station, "stations", given);
  const places = stations.map((_, at): [string, number] => ["stations", at]);
  for (const field of tubeLists) {
    const openDirections = DIRECTIONS_OF[field];
    slice(ends, field, changes[field] ?? []).forEach(([end, parent], at) => {
      stations.push(station(() => field, { station: end, parent, openDirections }));
      places.push([field, at]);
    });
  }
  const header = {
    name: call.name,
    expectedVersion: expectedVersionOf(changes),
    highPowerStepCost: price(() => "highPowerStepCost", changes.highPowerStepCost),
  };
  const allowMissing = Boolean(changes.allowMissing);
  const byName = async () => {
    const response = await call
      .unary(named.MultihopService.updateCosts, [{ ...header, stations, allowMissing }])
      .catch(async (error) => {
        // A server that ignores the option refuses the whole update, so a feed need not ask first.
        if (allowMissing && hasCode(error, status.INVALID_ARGUMENT)) {
          await call.checkServerKnows("allowMissing on an update");
        }
        rethrowAt(error, (_, index) => places[index]);
      });
    return { ...infoOf(response), ...(allowMissing && { skippedCount: response.skippedCount }) };
  };
  const numbered = async (numbers: number[]) => {
    const rows = stations.map((row, at) => ({ ...row, station: numbers[at] }));
    return infoOf(
      await call.unary(v1.MultihopService.updateCosts, [{ ...header, stations: rows }]),
    );
  };
  if (haveDirections("stations", stations)) await call.checkServerKnows("directions");
  if (allowMissing || stations.some((row) => row.parent || hasTube(row))) return byName();
  const keys = Array.from(given, (row) => row.station);
  return call.byNumberOrName([await call.stations("stations", keys)], numbered, byName);
}

export async function edit(call: Call, changes: types.Edit): Promise<types.EditedNetwork> {
  const lists = ["removeTubes", "removeStations", "addStations", "addTubes"];
  fields("changes", changes, [...lists, "expectedVersion"]);
  const request = {
    name: call.name,
    expectedVersion: expectedVersionOf(changes),
    removeTubes: slice(ends, "removeTubes", changes.removeTubes ?? []).map(
      ([source, destination]) => ({ source, destination, highPowerStepCost: 0 }),
    ),
    removeStations: slice(stationName, "removeStations", repeated(changes.removeStations ?? [])),
    addStations: slice(station, "addStations", changes.addStations ?? []),
    addTubes: slice(tube, "addTubes", changes.addTubes ?? []),
  };
  const inCamelCase = (field: string) => field.replace(/_(.)/, (found) => found[1].toUpperCase());
  const { info, previousTreeCount } = await call
    .unary(named.MultihopService.editNetwork, [request])
    .catch((error) => rethrowAt(error, (field, index) => [inCamelCase(field), index]));
  return { ...infoOf({ info }), treeCount: info?.treeCount ?? 0, previousTreeCount };
}

export function infoOf({ info }: { info?: v1.NetworkInfo }): v1.NetworkInfo {
  if (!info) throw serviceError(status.INTERNAL, "the server's response has no `info`");
  const { name, version, stationCount, tableBytes } = info;
  return { name, version, stationCount, tableBytes };
}

function expectedVersionOf({ expectedVersion }: { expectedVersion?: bigint }): bigint {
  return uint64(() => "expectedVersion", expectedVersion ?? 0n);
}
