import { type ClientUnaryCall, connectivityState, credentials, Metadata } from "@grpc/grpc-js";

import { v1 } from "./contract.js";
import type { Options } from "./types.js";

/** What the calls of one client share. */
export interface Connection {
  readonly stub: v1.MultihopClient;
  readonly metadata: Metadata;
  /** Tracked here, because asking a closed gRPC channel to connect reopens it. */
  isClosed: boolean;
  /** What the server can do, if it has been asked since the channel last connected. */
  features?: string[];
  isAskingForFeatures?: boolean;
  /** The pins in use, by `NAME@VERSION`. */
  readonly holds: Map<string, { users: number; release?: AbortController }>;
}

/** The most bytes of a stream's responses that may be unread. gRPC's 64 KiB holds a stream back. */
const WINDOW_BYTES = 4 * 2 ** 20;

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
    "grpc-node.flow_control_window": WINDOW_BYTES,
  });
}

/** Keeps the features until the connection breaks, since the next may reach another release. */
export function rememberFeatures(connection: Connection, features: string[]): void {
  const channel = connection.stub.getChannel();
  if (channel.getConnectivityState(false) !== connectivityState.READY) return;
  connection.features = features;
  channel.watchConnectivityState(connectivityState.READY, Infinity, () => {
    connection.features = undefined;
  });
}

/** The private layers of a call in grpc-js. Each wraps the next, and the last has the transport. */
interface Layer {
  call?: Layer;
  nextCall?: Layer;
  child?: Layer;
  underlyingCalls?: Layer[];
  transport?: { removeActiveCall?(call: Layer): void };
}

/**
 * Lets the process exit while this RPC is open, as `unref` does for a timer. grpc-js has no public
 * way to do that. If its layers change, this does nothing, and a test fails.
 */
export function unref(rpc: Pick<ClientUnaryCall, "call">): void {
  let layer = rpc.call as Layer | undefined;
  while (layer && !layer.transport) {
    layer = layer.nextCall ?? layer.call ?? layer.child ?? layer.underlyingCalls?.at(-1);
  }
  layer?.transport?.removeActiveCall?.(layer);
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
