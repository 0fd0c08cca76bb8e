/** The calls that publish a network. */

import { status } from "@grpc/grpc-js";

import type { Call } from "./call.js";
import { named, v1 } from "./contract.js";
import {
  hasCode,
  rethrowAt,
  reword,
  serverTooOld,
  serviceError,
  type Translate,
} from "./errors.js";
import {
  ends,
  hasTube,
  haveDirections,
  price,
  rename,
  station,
  stationWithoutTube,
  tube,
} from "./rows.js";
import type * as types from "./types.js";
import {
  fields,
  list,
  PRICE,
  repeated,
  shown,
  slice,
  STATION_NUMBER,
  stationName,
  uint64,
  uint32,
} from "./values.js";

/** How much goes into one message of an upload. */
const PIECE_STATIONS = 100_000;
const PIECE_ROWS = 10_000;

const DIRECTIONS_OF = { close: "none", open: "both", oneWay: "forward" } as const;

export async function load(call: Call, network: types.Network): Promise<v1.NetworkInfo> {
  const lists = ["lowPowerCosts", "highPowerBaseCosts", "tubeU", "tubeV"] as const;
  const highPowerStepCost = uint32(() => "highPowerStepCost", network.highPowerStepCost, PRICE);
  const longest = Math.max(1, ...lists.map((field) => list(field, network[field]).length));
  function* pieces(): Generator<v1.UploadNetworkRequest> {
    for (let start = 0; start < longest; start += PIECE_STATIONS) {
      const range = { start, count: PIECE_STATIONS };
      const piece = (field: (typeof lists)[number], wanted: string) =>
        slice((label, value) => uint32(label, value, wanted), field, network[field], range);
      yield {
        name: call.name,
        stationCount: network.lowPowerCosts.length,
        network: {
          highPowerStepCost,
          lowPowerCosts: piece("lowPowerCosts", PRICE),
          highPowerBaseCosts: piece("highPowerBaseCosts", PRICE),
          tubeU: piece("tubeU", STATION_NUMBER),
          tubeV: piece("tubeV", STATION_NUMBER),
        },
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
  const { tubes } = options;
  const expectedVersion = expectedVersionOf(options);
  const stationCount = list("stations", rows).length;
  const tubeCount = tubes === undefined ? 0 : list("tubes", tubes).length;
  // A server too old for tubes sees only rows without parents. It refuses two or more of those as
  // separate trees, but would publish one.
  if (tubeCount > 0 && stationCount === 1) {
    throw new RangeError("there are tubes but only one station; give each station a row");
  }
  if (haveDirections("stations", rows) || haveDirections("tubes", tubes ?? [])) {
    await call.checkServerHas("directions");
  } else if (expectedVersion) {
    await call.checkServerHas("conditional_load", "expectedVersion on a load");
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
  const known = ["stations", "highPowerStepCost", "expectedVersion", "allowMissing", "strict"];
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
  const strict = Boolean(changes.strict);
  const translate: Translate = (field, index) => places[index] ?? [field, index];
  const updateByName = async () => {
    const response = await call
      .unary(named.MultihopService.updateCosts, [{ ...header, stations, allowMissing, strict }])
      .catch(async (error) => {
        // A server that ignores the option refuses the whole update, so a feed need not ask first.
        if (allowMissing && hasCode(error, status.INVALID_ARGUMENT)) {
          await call.checkServerHas("directions", "allowMissing on an update");
        }
        rethrowAt(error, translate);
      });
    return {
      ...infoOf(response),
      ...(allowMissing && { skippedCount: response.skippedCount }),
      ...noticesOf(response, translate),
    };
  };
  const updateByNumber = async () => {
    const rows = stations.map((row) => ({ ...row, station: Number(row.station) }));
    return infoOf(
      await call.unary(v1.MultihopService.updateCosts, [{ ...header, stations: rows }]),
    );
  };
  if (strict) await call.checkServerHas("notices", "strict");
  if (haveDirections("stations", stations)) await call.checkServerHas("directions");
  const hasTubes = stations.some((row) => row.parent || hasTube(row));
  if (allowMissing || strict || hasTubes) return updateByName();
  const keys = Array.from(given, (row) => row.station);
  const checked = await call.stations("stations", keys);
  return call.byNumberOrName([checked], (byName) => (byName ? updateByName() : updateByNumber()));
}

export async function edit(call: Call, changes: types.Edit): Promise<types.EditedNetwork> {
  const lists = ["removeTubes", "removeStations", "addStations", "addTubes", "renameStations"];
  fields("changes", changes, [...lists, "expectedVersion", "strict"]);
  const request = {
    name: call.name,
    expectedVersion: expectedVersionOf(changes),
    removeTubes: slice(ends, "removeTubes", changes.removeTubes ?? []).map(
      ([source, destination]) => ({ source, destination, highPowerStepCost: 0 }),
    ),
    removeStations: slice(stationName, "removeStations", repeated(changes.removeStations ?? [])),
    addStations: slice(station, "addStations", changes.addStations ?? []),
    addTubes: slice(tube, "addTubes", changes.addTubes ?? []),
    renameStations: slice(rename, "renameStations", changes.renameStations ?? []),
    strict: Boolean(changes.strict),
  };
  if (request.strict) await call.checkServerHas("notices", "strict");
  if (request.renameStations.length > 0) await call.checkServerHas("rename", "renameStations");
  const inCamelCase = (field: string) => field.replace(/_(.)/, (found) => found[1].toUpperCase());
  const translate: Translate = (field, index) => [inCamelCase(field), index];
  const response = await call
    .unary(named.MultihopService.editNetwork, [request])
    .catch((error) => rethrowAt(error, translate));
  return {
    ...infoOf(response),
    treeCount: response.info?.treeCount ?? 0,
    previousTreeCount: response.previousTreeCount,
    ...noticesOf(response, translate),
  };
}

/** `call` has the copy's name, so that a proxy sends it where that network's other writes go. */
export async function copy(
  call: Call,
  source: string,
  options: Partial<types.CopyOptions>,
): Promise<types.LoadedNetwork> {
  if (typeof source !== "string") {
    throw new TypeError(`source is ${shown(source)}; give the name of the network to copy`);
  }
  const request = { source, name: call.name, expectedVersion: expectedVersionOf(options) };
  const response = await call.unary(named.MultihopService.copyNetwork, [request]);
  return { ...infoOf(response), treeCount: response.info?.treeCount ?? 0 };
}

/** A result has `notices` only if there are any. Their places are those in the caller's input. */
function noticesOf(
  { notices = [] }: { notices?: named.Notice[] },
  translate: Translate,
): { notices?: types.Notice[] } {
  if (notices.length === 0) return {};
  const translated = notices.map((notice) => {
    const [field, position] = translate(notice.field, notice.position);
    return { ...notice, message: reword(notice.message, translate), field, position };
  });
  return { notices: translated };
}

export function infoOf({ info }: { info?: v1.NetworkInfo }): v1.NetworkInfo {
  if (!info) throw serviceError(status.INTERNAL, "the server's response has no `info`");
  const { name, version, stationCount, tableBytes } = info;
  return { name, version, stationCount, tableBytes };
}

function expectedVersionOf({ expectedVersion }: { expectedVersion?: bigint }): bigint {
  return uint64(() => "expectedVersion", expectedVersion ?? 0n);
}
