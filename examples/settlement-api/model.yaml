# yaml-language-server: $schema=../../docs/model.schema.json
#
# The accounts are in the application's database. Only the two that a grant names are listed here.
version: 1

privileges:
  - { id: DDQ_InstructionQuery, name: Query instructions, objectTypes: [securities_account], ownerInRequest: true }
  - { id: SIG_SNDSI, name: Send an instruction, objectTypes: [securities_account], ownerInRequest: true }
  - { id: SIG_PTYHI, name: Put an instruction on hold, objectTypes: [securities_account], ownerInRequest: true }
  - { id: SIG_SIUIP, name: Send in another party's name, objectTypes: [party] }
  # One for each ISO transaction code.
  - { id: SIG_UTRAD, name: Use the code TRAD }
  - { id: SIG_UREPU, name: Use the code REPU }

parties:
  - { id: CSD-A }
  - { id: BANK1, parent: CSD-A }
  - { id: BANK2, parent: CSD-A }

users:
  - { id: csda.custody, party: CSD-A }
  - { id: bank1.clerk, party: BANK1 }
  - { id: bank1.trader, party: BANK1 }
  - { id: bank2.clerk, party: BANK2 }

objects:
  - { type: securities_account, id: BANK1-PLEDGE, owner: BANK1 }
  - { type: securities_account, id: BANK1-CLIENTS, owner: BANK1 }

roles:
  - { id: settlement, owner: CSD-A }

roleGrants:
  - { role: settlement, grantee: { type: party, id: CSD-A } }
  - { role: settlement, grantee: { type: party, id: BANK1 }, grantedBy: CSD-A }
  - { role: settlement, grantee: { type: party, id: BANK2 }, grantedBy: CSD-A }
  - { role: settlement, grantee: { type: user, id: csda.custody } }
  - { role: settlement, grantee: { type: user, id: bank1.clerk } }
  - { role: settlement, grantee: { type: user, id: bank1.trader } }
  - { role: settlement, grantee: { type: user, id: bank2.clerk } }

grants:
  - { grantee: { type: role, id: settlement }, privilege: DDQ_InstructionQuery }
  - { grantee: { type: role, id: settlement }, privilege: SIG_SNDSI }
  - { grantee: { type: role, id: settlement }, privilege: SIG_UTRAD }

  # The depository may instruct in the name of its participants.
  - { grantee: { type: party, id: CSD-A }, privilege: SIG_SIUIP }
  - { grantee: { type: user, id: csda.custody }, privilege: SIG_SIUIP }

  # At BANK1 only the clerk may hold, and a repo needs four eyes.
  - { grantee: { type: party, id: BANK1 }, privilege: SIG_PTYHI, grantedBy: CSD-A }
  - { grantee: { type: user, id: bank1.clerk }, privilege: SIG_PTYHI }
  - { grantee: { type: party, id: BANK1 }, privilege: SIG_UREPU, grantedBy: CSD-A, fourEyes: true }
  - { grantee: { type: user, id: bank1.clerk }, privilege: SIG_UREPU }
  - { grantee: { type: user, id: bank1.trader }, privilege: SIG_UREPU }

  # The pledge account is taken out of BANK1's scope.
  - grantee: { type: party, id: BANK1 }
    privilege: SIG_SNDSI
    on: { type: securities_account, id: BANK1-PLEDGE }
    deny: true
    grantedBy: CSD-A
  - grantee: { type: party, id: BANK1 }
    privilege: DDQ_InstructionQuery
    on: { type: securities_account, id: BANK1-PLEDGE }
    deny: true
    grantedBy: CSD-A

  # A power of attorney: BANK2's clerk may instruct on the account of BANK1's clients.
  - grantee: { type: party, id: BANK2 }
    privilege: SIG_SNDSI
    on: { type: securities_account, id: BANK1-CLIENTS }
    grantedBy: BANK1
  - grantee: { type: user, id: bank2.clerk }
    privilege: SIG_SNDSI
    on: { type: securities_account, id: BANK1-CLIENTS }
