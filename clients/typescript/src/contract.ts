export * as named from "./generated/multihop/named/v1/multihop.js";
export * as v1 from "./generated/multihop/v1/multihop.js";

/** With `allowMissing`, the cost of a pair in different trees or across a closed tube. */
export const NO_ROUTE = 2n ** 64n - 1n;

/** With `allowMissing`, the cost of a pair with a station that is not in the network, or is null. */
export const UNKNOWN_STATION = 2n ** 64n - 2n;
