import type { status } from "@grpc/grpc-js";

/** A pair was refused. `position` is its index in the caller's input. */
export class QueryError extends Error {
  override readonly name = "QueryError";
  readonly code: status;
  readonly position: number;

  /** The server counts from the start of a message, which here is pair `firstPair`. */
  constructor(refusal: { code: number; message: string }, firstPair: number) {
    const place = /(?<=^(?:sources|destinations)\[)\d+/;
    const position = firstPair + Number(place.exec(refusal.message)?.[0] ?? 0);
    super(`pair ${position}: ${refusal.message.replace(place, String(position))}`);
    this.code = refusal.code;
    this.position = position;
  }
}

/** The network changed partway through a call, whose answers must share one version. */
export class VersionChangedError extends Error {
  override readonly name = "VersionChangedError";

  constructor(from: bigint, to: bigint) {
    super(`the network changed from version ${from} to ${to} during the call; ask again`);
  }
}
