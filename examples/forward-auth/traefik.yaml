# Traefik's dynamic configuration. The service is on port 3000 and the sidecar on 8181, with `dialect: traefik`.
http:
  routers:
    service:
      rule: PathPrefix(`/`)
      middlewares: [partyscope]
      service: service
  middlewares:
    partyscope:
      forwardAuth:
        address: http://127.0.0.1:8181/forward-auth
        # If it were true, a client could send its own X-Forwarded-Uri.
        trustForwardHeader: false
        authResponseHeaders: [X-Partyscope-User, X-Partyscope-Party, X-Partyscope-Four-Eyes]
  services:
    service:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
