model:
  privileges:
    - { id: SIG_SNDSI }
  parties:
    - { id: BANK, attributes: { cutOff: "16:00" } }
  users:
    - { id: clerk, party: BANK, attributes: { amountLimit: 1000000 } }
    - { id: newcomer, party: BANK }
  grants:
    - { grantee: { type: party, id: BANK }, privilege: SIG_SNDSI }
    - { grantee: { type: user, id: clerk }, privilege: SIG_SNDSI }
    - { grantee: { type: user, id: newcomer }, privilege: SIG_SNDSI }

at: 2027-03-01T10:00:00+01:00

scenarios:
  - title: The amount must be within the user's limit
    steps:
      - expect:
          - { user: clerk, privilege: SIG_SNDSI, context: { amount: 1000000 }, reason: allowed }
          - user: clerk
            privilege: SIG_SNDSI
            context: { amount: 1000000.01 }
            reason: restricted
            restrictions: [amount_above_limit]
      - note: A missing or mistyped amount or limit denies
        expect:
          - { user: clerk, privilege: SIG_SNDSI, reason: restricted }
          - { user: clerk, privilege: SIG_SNDSI, context: { amount: "5" }, reason: restricted }
          - { user: clerk, privilege: SIG_SNDSI, context: { amount: null }, reason: restricted }
          - { user: newcomer, privilege: SIG_SNDSI, context: { amount: 5 }, reason: restricted }

  - title: The cut-off follows the clocks in Frankfurt
    steps:
      - note: 15:30 in winter
        at: 2027-03-01T14:30:00Z
        expect:
          - { user: clerk, privilege: SIG_SNDSI, context: { amount: 5 }, reason: allowed }
      - note: 16:30 in summer. The caller's own idea of the time does not count
        at: 2027-07-01T14:30:00Z
        expect:
          - user: clerk
            privilege: SIG_SNDSI
            context: { amount: 5, time: "2027-07-01T08:00:00Z" }
            reason: restricted
            restrictions: [after_cut_off]

  - title: A mistyped cut-off denies
    steps:
      - changes:
          - { op: put, kind: party, record: { id: BANK, attributes: { cutOff: 16 } } }
        expect:
          - { user: clerk, privilege: SIG_SNDSI, context: { amount: 5 }, reason: restricted }
