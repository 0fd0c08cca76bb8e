/** The client's errors, and how a refusal is put in terms of the caller's input. */

import { Metadata, type ServiceError, status } from "@grpc/grpc-js";

/** Where a refused value is. Both are absent if no one value is at fault. */
export interface Place {
  /** The list that holds it, such as `sources` or `tubes`. */
  field?: string;
  /** Its index in that list. */
  position?: number;
}

/** Why a call was refused. A later server may give others. */
export type Reason =
  | "UNKNOWN_STATION"
  | "NO_ROUTE"
  | "INVALID_INPUT"
  | "UNKNOWN_NETWORK"
  | "PIN_LOST"
  | "STALE_VERSION"
  | "STALE_NUMBERING"
  | (string & {});

type Details = Place & { reason?: Reason };

/** What a call rejects with when the server refuses it: gRPC's error, with the reason and place. */
export type Refusal = ServiceError & Details;

/** A name in quotes, which is the user's own text, or else a place such as `sources[7]`. */
const QUOTED_OR_PLACE =
  /"(?:[^"\\]|\\.)*"|\b(sources|destinations|counts|(?:add_|remove_|rename_)?(?:stations|tubes))\[(\d+)\]/g;

/** A pair was refused. */
export class QueryError extends Error {
  override readonly name = "QueryError";
  readonly code: status;
  readonly reason?: Reason;
  /** `sources` or `destinations`. Absent if no one pair is at fault, as with an unknown network. */
  readonly field?: string;
  /** The pair's index in the caller's input. Without `field`, that of the first unanswered pair. */
  readonly position: number;

  /** `refusal` is about a request whose first pair is the caller's pair `firstPair`. */
  constructor(refusal: { code: number; message: string } & Details, firstPair: number) {
    const details = detailsOf(refusal.code, refusal.message, refusal);
    const position = firstPair + (details.position ?? 0);
    const message = reword(refusal.message, (field, index) => [field, firstPair + index]);
    super(`pair ${position}: ${message}`);
    this.code = refusal.code;
    this.reason = details.reason;
    this.field = details.field;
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

/** Gives a function that throws if a version differs from the first one that it was given. */
export function versionCheck(): (version: bigint) => void {
  let first = 0n;
  return (version) => {
    first ||= version;
    if (version !== first) throw new VersionChangedError(first, version);
  };
}

/** An error of the same form as gRPC's own. */
export function serviceError(code: status, details: string): ServiceError {
  const error = new Error(`${code} ${status[code]}: ${details}`);
  return Object.assign(error, { code, details, metadata: new Metadata() });
}

export function serverTooOld(feature: string): ServiceError {
  return serviceError(status.UNIMPLEMENTED, `the server is too old for ${feature}; upgrade it`);
}

export function isServiceError(error: unknown): error is ServiceError {
  return error instanceof Error && (error as ServiceError).metadata instanceof Metadata;
}

export function hasCode(error: unknown, ...codes: status[]): error is Refusal {
  return error instanceof Error && codes.includes((error as ServiceError).code);
}

/**
 * Whether multihop.v1 refused the call because the network's stations have names. The code alone
 * does not tell, since a network stored by a newer release gives the same one.
 */
export function isNamedNetwork(error: unknown): boolean {
  return hasCode(error, status.FAILED_PRECONDITION) && error.message.includes("named.v1");
}

/** An older server and the stream of multihop.v1 send no reason, so the words have to serve. */
export function detailsOf(
  code: status,
  message: string,
  sent: { reason?: string; field?: string; position?: number | string },
): Details {
  const [first] = message.matchAll(QUOTED_OR_PLACE);
  const inWords = first?.index === 0 ? { field: first[1], position: first[2] } : {};
  const { field, position } = sent.reason || sent.field ? sent : inWords;
  const reason = sent.reason || reasonInWords(code, message.replace(QUOTED_OR_PLACE, ""), field);
  const isInAList = field && position !== undefined;
  return { ...(reason && { reason }), ...(isInAList && { field, position: Number(position) }) };
}

function reasonInWords(code: status, words: string, field?: string): Reason | undefined {
  if (code === status.NOT_FOUND) return /\bpin/.test(words) ? "PIN_LOST" : "UNKNOWN_NETWORK";
  if (code === status.ABORTED && words.includes("expected")) return "STALE_VERSION";
  if (field !== "sources" && field !== "destinations") return undefined;
  return words.includes("no route") ? "NO_ROUTE" : "UNKNOWN_STATION";
}

/** Turns a place in a request into the place in the caller's input. */
export type Translate = (field: string, index: number) => [field: string, index: number];

/** Throws `error`, with each of its places translated. */
export function rethrowAt(error: unknown, translate: Translate): never {
  if (!hasCode(error, status.INVALID_ARGUMENT) || !error.field) throw error;
  const details = reword(error.details, translate);
  const [field, position] = translate(error.field, error.position ?? 0);
  throw Object.assign(serviceError(error.code, details), { reason: error.reason, field, position });
}

/** Translates each place that a message names. */
export function reword(message: string, translate: Translate): string {
  return message.replace(QUOTED_OR_PLACE, (text, field?: string, index?: string) => {
    if (!field) return text;
    const [list, position] = translate(field, Number(index));
    return `${list}[${position}]`;
  });
}
