# Which privilege and object each route of a service needs. A route that is not listed is refused.
version: 1
dialect: nginx # or traefik, caddy, envoy
routes:
  - method: POST
    path: /accounts/{id}/instructions
    privilege: SIG_SNDSI
    resource: { type: securities_account, id: "{id}" }
  - method: GET
    path: /accounts/{id}/positions
    privilege: DDQ_SecuritiesAccountPositionQuery
    resource: { type: securities_account, id: "{id}" }
  # The service collects the second approval itself, when X-Partyscope-Four-Eyes is true.
  - method: POST
    path: /cash-accounts/{id}/transfers
    privilege: CAM_Send New Liquidity Transfer
    resource: { type: cash_account, id: "{id}" }
    deferApproval: true
  - method: GET
    path: /settings
    privilege: ARM_AdministerParty
  # It matches only with its final slash.
  - method: GET
    path: /accounts/{id}/statements/
    privilege: DDQ_SecuritiesAccountPositionQuery
    resource: { type: securities_account, id: "{id}" }
  # A browser sends its CORS preflight without a token.
  - { method: OPTIONS, path: "/accounts/{id}/instructions", public: true }
  - { method: GET, path: /health, public: true }
