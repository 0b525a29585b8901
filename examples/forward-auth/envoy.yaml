# An entry for Envoy's `http_filters`, before the router. The cluster `partyscope` is the sidecar, with
# `dialect: envoy`. It has not been tried on a real Envoy.
name: envoy.filters.http.ext_authz
typed_config:
  "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
  # If it were true, a sidecar that cannot decide would let every request through.
  failure_mode_allow: false
  # Otherwise a sidecar that cannot decide is reported as a 403.
  status_on_error: { code: ServiceUnavailable }
  # The sidecar can refuse an override only in a header that it is shown.
  allowed_headers:
    patterns:
      - { prefix: x, ignore_case: true }
  http_service:
    server_uri: { uri: "http://127.0.0.1:8181", cluster: partyscope, timeout: 3s }
    path_prefix: /forward-auth
    authorization_response:
      allowed_upstream_headers:
        patterns:
          - { prefix: x-partyscope-, ignore_case: true }
