export { Client } from "./client.js";
export type { Answer, Network, Options, Pairs } from "./client.js";
export { QueryError, VersionChangedError } from "./errors.js";
export type { NetworkInfo } from "./generated/multihop/v1/multihop.js";
export * as proto from "./generated/multihop/v1/multihop.js";
