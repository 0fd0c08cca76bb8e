/** Turns the caller's stations and tubes into messages, and a downloaded station into a row. */

import { named } from "./contract.js";
import type { Directions, OpenDirections, Row, Table, Tube } from "./types.js";
import { type Label, list, PRICE, shown, stationName, uint32 } from "./values.js";

/** In the order of their numbers on the wire. */
const OPEN_DIRECTIONS = [undefined, "both", "forward", "reverse", "none"] as const;

export function station(label: Label, value: unknown): named.Station {
  const row = Object(value) as Partial<Row>;
  const field = (name: keyof Row) => [() => `${label()}.${name}`, row[name]] as const;
  const checked = {
    station: stationName(...field("station")),
    parent: (row.parent ?? "") === "" ? "" : stationName(...field("parent")),
    lowPowerCost: price(...field("lowPowerCost")),
    highPowerBaseCost: price(...field("highPowerBaseCost")),
    highPowerStepCost: price(...field("highPowerStepCost")),
    reverseStepCost: price(...field("reverseStepCost")),
    openDirections: openDirections(...field("openDirections")),
  };
  if (checked.lowPowerCost || checked.highPowerBaseCost || hasTube(checked)) return checked;
  throw new TypeError(
    `${label()} has no price; give lowPowerCost, highPowerBaseCost or highPowerStepCost`,
  );
}

export function stationWithoutTube(label: Label, value: unknown): named.Station {
  const row = station(label, value);
  if (!row.parent && !hasTube(row)) return row;
  throw new TypeError(
    `${label()} has a parent or a step cost, but tubes are given too; leave out one or the other`,
  );
}

export function tube(label: Label, value: unknown): named.Tube {
  const row = Object(value) as Partial<Tube>;
  const field = (name: keyof Tube) => [() => `${label()}.${name}`, row[name]] as const;
  return {
    source: stationName(...field("source")),
    destination: stationName(...field("destination")),
    highPowerStepCost: uint32(...field("highPowerStepCost"), PRICE, 1),
    reverseStepCost: price(...field("reverseStepCost")),
    openDirections: openDirections(...field("openDirections")),
  };
}

/** The names of a tube's two stations. */
export function ends(label: Label, value: unknown): [string, string] {
  return twoNames(label, value, "[station, neighbour]");
}

export function rename(label: Label, value: unknown): named.Rename {
  const [oldName, newName] = twoNames(label, value, "[old name, new name]");
  return { oldName, newName };
}

function twoNames(label: Label, value: unknown, form: string): [string, string] {
  if (Array.isArray(value) && value.length === 2) {
    return [stationName(label, value[0]), stationName(label, value[1])];
  }
  throw new TypeError(`${label()} is ${shown(value)}; give a list of ${form}`);
}

/** A price that may be absent. 0 is refused, since the server would take it for absent. */
export function price(label: Label, value: unknown): number {
  return value === undefined || value === null ? 0 : uint32(label, value, PRICE, 1);
}

export function hasTube(row: named.Station): boolean {
  return Boolean(row.highPowerStepCost || row.reverseStepCost || row.openDirections);
}

/** Whether a row has a field that an older server would ignore. */
export function haveDirections(name: string, rows: ArrayLike<Directions | named.Station>): boolean {
  const has = (row?: Directions) => row?.reverseStepCost || row?.openDirections;
  return Array.prototype.some.call(list(name, rows), has);
}

/** Leaves out each field that is blank. */
export function rowOf(message: named.Station): Table["stations"][number] {
  const { parent, highPowerStepCost, reverseStepCost, openDirections, ...row } = message;
  return {
    ...row,
    ...(parent && { parent }),
    ...(highPowerStepCost && { highPowerStepCost }),
    ...(reverseStepCost && { reverseStepCost }),
    ...(openDirections && { openDirections: OPEN_DIRECTIONS.at(openDirections) }),
  };
}

function openDirections(label: Label, value: unknown): named.OpenDirections {
  const number = OPEN_DIRECTIONS.indexOf((value ?? undefined) as OpenDirections);
  if (number >= 0) return number;
  throw new RangeError(`${label()} is ${shown(value)}; give both, forward, reverse or none`);
}
