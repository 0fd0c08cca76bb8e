import { credentials, Metadata } from "@grpc/grpc-js";

import { v1 } from "./contract.js";
import type { Options } from "./types.js";

/** What the calls of one client share. */
export interface Connection {
  readonly stub: v1.MultihopClient;
  readonly metadata: Metadata;
  /** Tracked here, because asking a closed gRPC channel to connect reopens it. */
  isClosed: boolean;
}

const LOOPBACK = /(^|^ipv[46]:|^dns:|\/)(localhost|127(\.\d+){3}|0\.0\.0\.0|\[::1?\])(:\d+)?($|,)/i;

export function connect(address: string, { tls }: Options): v1.MultihopClient {
  if (tls && address.startsWith("http://")) {
    throw new TypeError(`${address} is plain HTTP, but TLS options are set; write https://`);
  }
  const security =
    tls || address.startsWith("https://")
      ? credentials.createSsl(tls?.ca, tls?.key, tls?.certificate)
      : credentials.createInsecure();
  const target = address.replace(/^https?:\/\/|\/$/g, "");
  return new v1.MultihopClient(target, security, {
    "grpc.keepalive_time_ms": 20_000,
    "grpc.enable_http_proxy": LOOPBACK.test(target) ? 0 : 1,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 500,
  });
}

export function headers({ token }: Options): Metadata {
  const metadata = new Metadata();
  if (token === undefined) return metadata;
  // gRPC's own refusal would print the token.
  if (!/^[ -~]*$/.test(token)) {
    throw new TypeError("the token must be printable ASCII; strip any line end from it");
  }
  metadata.set("authorization", `Bearer ${token}`);
  return metadata;
}
