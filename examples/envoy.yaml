# Envoy on 127.0.0.1:50051, in front of two replicas:
#
#   multihop serve --store ./networks --listen 127.0.0.1:50061
#   multihop serve --store ./networks --listen 127.0.0.1:50062
#   envoy -c examples/envoy.yaml
#
# Each network goes to one replica, picked by the header multihop-network, so that the replicas'
# memory adds up. The busy networks listed below, and calls without the header, go to all of them.
static_resources:
  listeners:
    - address:
        socket_address: { address: 127.0.0.1, port_value: 50051 }
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: multihop
                codec_type: HTTP2
                # A Query stream may be silent for days. Pings clear dead clients instead.
                stream_idle_timeout: 0s
                http2_protocol_options:
                  # Small windows pass backpressure on, where Envoy would buffer megabytes a stream.
                  initial_stream_window_size: 262144
                  # Room for every stream's window. With the default, about 80 paused streams
                  # freeze their whole connection.
                  initial_connection_window_size: 2147483647
                  connection_keepalive: { interval: 30s, timeout: 30s }
                  # Each one-pair answer can be a frame, and a client may pause on many of them.
                  max_outbound_frames: 1000000
                route_config:
                  virtual_hosts:
                    - name: multihop
                      domains: ["*"]
                      # Envoy can retry a call only while it has kept all of the request, which by
                      # default is one stream window. This fits the largest message, of 64 MiB. It
                      # keeps up to that much of each call until the replica starts to answer.
                      request_body_buffer_limit: 68157440
                      routes:
                        - match:
                            prefix: /
                            headers:
                              - { name: multihop-network, present_match: true }
                              - name: multihop-network
                                invert_match: true
                                # The networks that are too busy for one replica. ".*" lists them all.
                                string_match: { safe_regex: { regex: "busy|busy-.*" } }
                          route:
                            cluster: by_network
                            hash_policy: [{ header: { header_name: multihop-network } }]
                            # The default ends every call after 15 s.
                            timeout: 0s
                            # Only failures in which no replica saw the call: a write must not run twice.
                            retry_policy: &retry_policy
                              retry_on: connect-failure,refused-stream
                              num_retries: 3
                              # Retry elsewhere: a dead replica passes for healthy until two checks fail.
                              retry_host_predicate:
                                - name: envoy.retry_host_predicates.previous_hosts
                                  typed_config:
                                    "@type": type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate
                              # MAGLEV looks at neighbouring slots of its table, and a long run of
                              # them can belong to one replica.
                              host_selection_retry_max_attempts: 1000
                        - match: { prefix: / }
                          route: { cluster: replicas, timeout: 0s, retry_policy: *retry_policy }
                http_filters:
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
  clusters:
    - name: replicas
      # Use STRICT_DNS, in both clusters, and one endpoint for a name that lists every replica.
      type: STATIC
      connect_timeout: 2s
      lb_policy: LEAST_REQUEST
      common_lb_config: &common_lb_config
        # Never fall back on replicas that are starting or stopping, however few are left.
        healthy_panic_threshold: { value: 0 }
      circuit_breakers: &circuit_breakers
        # The default of 1,024 open calls is below what the replicas take.
        thresholds: [{ max_requests: 16384, max_pending_requests: 16384, max_retries: 1024 }]
      typed_extension_protocol_options: &protocol_options
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config:
            http2_protocol_options:
              initial_stream_window_size: 262144
              initial_connection_window_size: 2147483647
              # How many paused streams of small messages one connection is promised to hold.
              max_concurrent_streams: 256
              connection_keepalive: { interval: 10s, timeout: 10s }
      health_checks: &health_checks
        - grpc_health_check: {}
          interval: 1s
          no_traffic_interval: 1s
          timeout: 2s
          healthy_threshold: 1
          unhealthy_threshold: 2
      load_assignment:
        cluster_name: replicas
        endpoints: &endpoints
          - lb_endpoints:
              - endpoint: { address: { socket_address: { address: 127.0.0.1, port_value: 50061 } } }
              - endpoint: { address: { socket_address: { address: 127.0.0.1, port_value: 50062 } } }
    # The same replicas. When one is lost or added, its share of the networks moves, and seldom as
    # many as 1% of the others. RING_HASH moves over a tenth of the others, which lose their pins.
    - name: by_network
      type: STATIC
      connect_timeout: 2s
      lb_policy: MAGLEV
      common_lb_config: *common_lb_config
      circuit_breakers: *circuit_breakers
      typed_extension_protocol_options: *protocol_options
      health_checks: *health_checks
      load_assignment: { cluster_name: by_network, endpoints: *endpoints }
