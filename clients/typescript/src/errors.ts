import { Metadata, type ServiceError, status } from "@grpc/grpc-js";

/** A pair was refused. `position` is its index in the caller's input. */
export class QueryError extends Error {
  override readonly name = "QueryError";
  readonly code: status;
  readonly position: number;

  /** The server counts from the start of a message, which here is pair `firstPair`. */
  constructor(refusal: { code: number; message: string }, firstPair: number) {
    const { message, position } = relocate(refusal.message, firstPair, firstPair);
    super(`pair ${position}: ${message}`);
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

/** Gives a check that holds a call to the version that answered first. */
export function versionCheck(): (version: bigint) => void {
  let first = 0n;
  return (version) => {
    first ||= version;
    if (version !== first) throw new VersionChangedError(first, version);
  };
}

/** As gRPC makes them. */
export function serviceError(code: status, details: string): ServiceError {
  const error = new Error(`${code} ${status[code]}: ${details}`);
  return Object.assign(error, { code, details, metadata: new Metadata() });
}

export function hasCode(error: unknown, ...codes: status[]): error is ServiceError {
  return error instanceof Error && codes.includes((error as ServiceError).code);
}

/** Whether multihop.v1 refused a named network. One from a newer release has the same code. */
export function isNamedNetwork(error: unknown): boolean {
  return hasCode(error, status.FAILED_PRECONDITION) && error.message.includes("named.v1");
}

/** The server counts from the start of a request, and the caller from that of its input. */
export function relocate(message: string, firstSource: number, firstDestination: number) {
  const place = /^(sources|destinations)\[(\d+)\]/.exec(message);
  if (!place) return { message, position: firstSource };
  const position = Number(place[2]) + (place[1] === "sources" ? firstSource : firstDestination);
  return { message: `${place[1]}[${position}]${message.slice(place[0].length)}`, position };
}
