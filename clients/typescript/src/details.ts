/** Reads the google.rpc.ErrorInfo of a refused call, without the packages that define it. */

import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import type { Metadata } from "@grpc/grpc-js";

/** The ErrorInfo's metadata, with its `reason`. Empty if the server sent none. */
export function errorInfo(trailers: Metadata): Record<string, string | undefined> {
  const [status] = trailers.get("grpc-status-details-bin") as Buffer[];
  for (const detail of values(status, 3)) {
    if (!text(detail, 1).endsWith("/google.rpc.ErrorInfo")) continue;
    const [info] = values(detail, 2);
    if (text(info, 2) !== "multihop") continue;
    const metadata = values(info, 3).map((entry) => [text(entry, 1), text(entry, 2)] as const);
    return { ...Object.fromEntries(metadata), reason: text(info, 1) };
  }
  return {};
}

/** The values of a field of strings or messages. */
function values(message: Uint8Array | undefined, number: number): Uint8Array[] {
  const reader = new BinaryReader(message ?? new Uint8Array());
  const found: Uint8Array[] = [];
  while (reader.pos < reader.len) {
    const [field, type] = reader.tag();
    if (field === number && type === WireType.LengthDelimited) found.push(reader.bytes());
    else reader.skip(type);
  }
  return found;
}

function text(message: Uint8Array | undefined, number: number): string {
  return new TextDecoder().decode(values(message, number).at(-1));
}
