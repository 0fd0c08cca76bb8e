export { Client } from "./client.js";
export { named as namedProto, NO_ROUTE, UNKNOWN_STATION, v1 as proto } from "./contract.js";
export { QueryError, VersionChangedError } from "./errors.js";
export type { Place, Reason, Refusal } from "./errors.js";
export type { NetworkInfo } from "./generated/multihop/v1/multihop.js";
export type * from "./types.js";
export type { Station } from "./values.js";
