# Who may do what. `partyscope validate model.yaml` checks it.
version: 1

privileges:
  - { id: instruct, name: Send an instruction, objectTypes: [account] }

parties:
  - { id: DEPOSITORY }
  - { id: BANK, parent: DEPOSITORY }

users:
  - { id: alice, party: BANK, attributes: { limit: 1000 } }
  - { id: bob, party: BANK }

objects:
  - { type: account, id: MAIN, owner: BANK }
  - { type: account, id: PLEDGED, owner: BANK }

roles:
  - { id: clerk, owner: BANK }

roleGrants:
  - { role: clerk, grantee: { type: user, id: alice } }

grants:
  # The bank may instruct on the accounts that it owns, and so may its clerks.
  - { grantee: { type: party, id: BANK }, privilege: instruct }
  - { grantee: { type: role, id: clerk }, privilege: instruct }
  # One account is taken out of the bank's scope, and with that out of the scope of each of its users.
  - { grantee: { type: party, id: BANK }, privilege: instruct, on: { type: account, id: PLEDGED }, deny: true }
