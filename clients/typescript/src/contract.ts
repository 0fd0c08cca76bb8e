export * as named from "./generated/multihop/named/v1/multihop.js";
export * as v1 from "./generated/multihop/v1/multihop.js";
