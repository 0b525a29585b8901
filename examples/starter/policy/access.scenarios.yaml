# What must hold. `partyscope policy test policy` checks it. Each scenario starts from the model as it is in its file.
model: ../model.yaml

scenarios:
  - title: A clerk instructs on the bank's accounts, within a limit
    steps:
      - expect:
          - { user: alice, privilege: instruct, object: "account:MAIN", context: { amount: 1000 }, reason: allowed }
          - { user: alice, privilege: instruct, object: "account:MAIN", context: { amount: 1001 }, reason: restricted }
          - { user: alice, privilege: instruct, object: "account:MAIN", reason: restricted }
          - { user: bob, privilege: instruct, object: "account:MAIN", reason: user_lacks_privilege }

  - title: What the bank loses, its users lose
    steps:
      - expect:
          - { user: alice, privilege: instruct, object: "account:PLEDGED", reason: party_scope_reduced }
      - note: The pledge is lifted
        changes:
          - op: delete
            kind: grant
            record:
              grantee: { type: party, id: BANK }
              privilege: instruct
              on: { type: account, id: PLEDGED }
              deny: true
        expect:
          - { user: alice, privilege: instruct, object: "account:PLEDGED", context: { amount: 10 }, reason: allowed }
