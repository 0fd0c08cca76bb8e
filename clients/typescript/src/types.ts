import type { NetworkInfo } from "./generated/multihop/v1/multihop.js";
import type { Station } from "./values.js";

/** With `allowMissing`, a null counts as an unknown station. Otherwise it is refused. */
export type MaybeStation = Station | null | undefined;

export interface Options {
  /** A bearer token. */
  token?: string;
  /** Use TLS, with these PEM contents. `{}` trusts the default authorities. */
  tls?: { ca?: Buffer; certificate?: Buffer; key?: Buffer };
  /** The most milliseconds for each call. */
  timeout?: number;
  /** For how many milliseconds `query` and `stream` try to reconnect. The default is 30,000. */
  retryFor?: number;
}

/** Every method takes these last, or else just the network's name. */
export interface CallOptions {
  /** The network; `default` unless given. */
  name?: string;
  /** The most milliseconds for this call. */
  timeout?: number;
  /** Cancels the call, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

export interface CostOptions extends CallOptions {
  /** Do not refuse a pair that has no answer. Its cost is `NO_ROUTE` or `UNKNOWN_STATION`. */
  allowMissing?: boolean;
}

export interface AnswerOptions extends CostOptions {
  /** Fill in each answer's `tubeCounts` and `lengths`. */
  withPaths?: boolean;
}

export interface QueryOptions extends CostOptions {
  /** Let a new version of the network take over, rather than throw `VersionChangedError`. */
  followUpdates?: boolean;
}

export interface NearestOptions extends CallOptions {
  /** The stations to choose from; every station unless given. Ties go to the earlier one. */
  destinations?: ArrayLike<Station> | Station;
  /** The most matches for each source. Without it there is one, or all within `maxCost`. */
  count?: number;
  /** The highest cost of a match. */
  maxCost?: number | bigint;
  /** A source does not match itself. Otherwise one that is among the destinations does, at 0. */
  excludeSelf?: boolean;
  /** Rank by the cost from each destination to the source, which is still a match's `source`. */
  inbound?: boolean;
}

export interface RouteOptions extends CallOptions {
  /** Fill in each shot's `via`. */
  withVia?: boolean;
}

export interface RoutesOptions extends RouteOptions {
  /** Skip and list a pair that has no answer, and do not refuse the call. */
  allowMissing?: boolean;
}

export interface TrafficOptions extends CallOptions {
  /** Skip and count the parcels of a pair that has no answer, and do not refuse the call. */
  allowMissing?: boolean;
}

export interface FindOptions extends CallOptions {
  /** Do not refuse an unknown station. Its id and its tree are null. */
  allowMissing?: boolean;
}

export interface LoadOptions extends CallOptions {
  /** The tubes, in any order and direction. The rows then have no parents and no step costs. */
  tubes?: ArrayLike<Tube>;
  /** Fail with `ABORTED` unless the network is at this version. */
  expectedVersion?: bigint;
}

export interface CopyOptions extends CallOptions {
  /** The name of the copy. */
  name: string;
  /** Fail with `ABORTED` unless the network that the copy replaces is at this version. */
  expectedVersion?: bigint;
}

/** Says that a write did something that may not have been meant. */
export interface Notice {
  /** A later server may give others. */
  reason:
    "INEXACT_NAME" | "SIMILAR_NAME" | "REVERSE_COST_REPLACED" | "ONE_WAY_CLOSED" | (string & {});
  /** What happened at the first row that it concerns, and what to do. */
  message: string;
  /** How many rows it concerns. */
  rowCount: number;
  /** The list that holds the first of them, such as `stations` or `close`. */
  field: string;
  /** Its index in that list. */
  position: number;
}

export interface LoadedNetwork extends NetworkInfo {
  /** How many separate trees it has. More than you expect means a forgotten parent or tube. */
  treeCount: number;
}

export interface EditedNetwork extends LoadedNetwork {
  /** How many trees it had just before the edit. */
  previousTreeCount: number;
  /** One for each reason that arose. Absent if none did. */
  notices?: Notice[];
}

export interface UpdatedNetwork extends NetworkInfo {
  /** With `allowMissing`: how many rows and tubes were skipped. */
  skippedCount?: number;
  /** One for each reason that arose. Absent if none did. */
  notices?: Notice[];
}

/** A numbered network whose tubes all cost the same. */
export interface Network {
  highPowerStepCost: number;
  lowPowerCosts: ArrayLike<number>;
  highPowerBaseCosts: ArrayLike<number>;
  tubeU: ArrayLike<number>;
  tubeV: ArrayLike<number>;
}

/** A tube's forward direction is from `station` to `parent`, or from `source` to `destination`. */
export type OpenDirections = "both" | "forward" | "reverse" | "none";

export interface Directions {
  /** The step cost against the forward direction. Without it, `highPowerStepCost` sets both. */
  reverseStepCost?: number | null;
  /** Without it a new tube is open both ways, and an update leaves a tube as it is. */
  openDirections?: OpenDirections | null;
}

/** A tube, as its two stations. */
export type Ends = readonly Station[];

/** A row of a network table. The root of each tree has no `parent` and no step cost. */
export interface Row extends Directions {
  station: Station;
  parent?: Station | null;
  lowPowerCost: number;
  highPowerBaseCost: number;
  /** The price of crossing the tube to `parent`. */
  highPowerStepCost?: number | null;
}

export interface Tube extends Directions {
  source: Station;
  destination: Station;
  /** What a high-power shot pays to cross it. */
  highPowerStepCost: number;
}

export interface Table {
  /** A root comes first. */
  stations: (Row & { station: string; parent?: string; highPowerStepCost?: number })[];
  version: bigint;
}

export interface Update {
  /** An omitted price is unchanged. A tube's price needs `parent`: the tube's other end. */
  stations?: ArrayLike<Pick<Row, "station"> & Partial<Row>>;
  /** One step cost for every tube. Refused if the tubes' prices differ. */
  highPowerStepCost?: number;
  /** Fail with `ABORTED` unless the network is at this version. */
  expectedVersion?: bigint;
  /** Tubes to close both ways. They keep their prices. */
  close?: ArrayLike<Ends>;
  /** Tubes to open both ways. */
  open?: ArrayLike<Ends>;
  /** Tubes to open only from their first station to their second. */
  oneWay?: ArrayLike<Ends>;
  /** Skip a row or a tube that is not in the network, and do not refuse the update. */
  allowMissing?: boolean;
  /** Refuse the update in place of any notice but `ONE_WAY_CLOSED`. */
  strict?: boolean;
}

/** The five lists are applied in this order. A move is a removal and an addition. */
export interface Edit {
  removeTubes?: ArrayLike<Ends>;
  /** They take their tubes with them. */
  removeStations?: ArrayLike<Station> | Station;
  /** A row's `parent` may be old or new. */
  addStations?: ArrayLike<Row>;
  addTubes?: ArrayLike<Tube>;
  /** Each as `[old name, new name]`. They keep their tubes and prices, and two may swap names. */
  renameStations?: ArrayLike<readonly Station[]>;
  /** Refuse the edit in place of a notice. */
  strict?: boolean;
  /** Fail with `ABORTED` unless the network is at this version. */
  expectedVersion?: bigint;
}

export interface FoundStations {
  /** What the contract's Query takes in place of names, while `numbering` holds. */
  ids: (number | null)[];
  /** Equal for two stations of one tree. Closing a tube does not split a tree. */
  trees: (number | null)[];
  numbering: bigint;
  version: bigint;
  /** Whether the network is numbered, so that each station's id is its number. */
  numbered: boolean;
}

/** Pair i goes from `sources[i]` to `destinations[i]`. */
export interface Pairs<Kind extends MaybeStation = number> {
  sources: ArrayLike<Kind>;
  destinations: ArrayLike<Kind>;
}

export interface Answer {
  costs: bigint[];
  /** The version of the network that answered. */
  version: bigint;
  /** With `withPaths`: as in `Paths`. */
  tubeCounts?: number[];
  /** With `withPaths`: as in `Paths`. */
  lengths?: bigint[];
}

/** One value for each pair. A pair that has no answer has 0 tubes and a length of 0. */
export interface Paths {
  costs: BigUint64Array;
  /** How many tubes the path has. */
  tubeCounts: Uint32Array;
  /** The sum of the path's step costs, in the direction of travel. */
  lengths: BigUint64Array;
}

/** Stations are numbers here if numbers were given and the network is numbered. */
export interface Shot {
  source: string | number;
  destination: string | number;
  power: "low" | "high";
  /** How many tubes the parcel crosses. */
  tubes: number;
  cost: bigint;
  /** With `withVia`: the stations that the parcel flies over, in order. */
  via?: (string | number)[];
}

export interface Route {
  totalCost: bigint;
  version: bigint;
  shots: Shot[];
}

export interface Routes {
  /** Pair after pair. `pair` is the index in the lists given. A station to itself takes none. */
  shots: (Shot & { pair: number })[];
  /** The pairs that `allowMissing` skipped because they have no route. */
  noRoutePairs: number[];
  /** The pairs that it skipped because a station is unknown. */
  unknownStationPairs: number[];
  version: bigint;
}

/** `counts[i]` parcels go from `sources[i]` to `destinations[i]`. A side may be one station. */
export interface Parcels {
  sources: ArrayLike<MaybeStation> | Station;
  destinations: ArrayLike<MaybeStation> | Station;
  /** Whole numbers, which may be 0. Without them each pair is one parcel. */
  counts?: ArrayLike<number | bigint>;
}

export interface Traffic {
  /** A row for each station that has any traffic, in the order of `downloadNetwork`. */
  stations: StationTraffic[];
  /** What the parcels cost, which is the sum of both revenues over all rows. */
  totalCost: bigint;
  /** How many parcels were sent, not counting the skipped ones. */
  parcelCount: number;
  /** How many parcels `allowMissing` skipped because they have no route. */
  noRouteCount: number;
  /** How many it skipped because a station is unknown. */
  unknownStationCount: number;
  version: bigint;
}

/** The traffic at one station, and on the tube to its parent. Stations are as in a `Shot`. */
export interface StationTraffic {
  station: string | number;
  /** Absent for a root. */
  parent?: string | number;
  lowPowerShots: number;
  highPowerShots: number;
  /** Those shots, times the station's two prices. */
  stationRevenue: bigint;
  /** The parcels that cross its tube toward `parent`, at either power. */
  toParent: number;
  /** The parcels that cross it the other way. */
  fromParent: number;
  /** The step costs paid on that tube. */
  tubeRevenue: bigint;
}

/** One of a source's cheapest destinations. Stations are as in a `Shot`. */
export interface Match {
  source: string | number;
  destination: string | number;
  cost: bigint;
  /** The index of `source` in the sources given. */
  sourceIndex: number;
}
