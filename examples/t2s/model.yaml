# yaml-language-server: $schema=../../docs/model.schema.json
#
# A small settlement platform in the manner of TARGET2-Securities. Its institutions and accounts are made up.
#
#   OPERATOR
#   ├── CSD-A ── BANK1, BANK2      depositories keep their participants' securities accounts
#   ├── CSD-B ── BANK3
#   └── NCB ──── PAYBANK           a central bank keeps its payment banks' cash accounts
#
# Try:  partyscope explain bank1.clerk SIG_SNDSI securities_account:BANK1-PLEDGE --data examples/t2s/model.yaml
version: 1

privileges:
  # Object privileges. By default a party reaches what it, or a party below it, owns.
  - id: SIG_SNDSI
    name: Send a settlement instruction
    objectTypes: [securities_account, party]
  - id: DDQ_SecuritiesAccountPositionQuery
    name: Query positions
    objectTypes: [securities_account]
  - id: CAM_Send New Liquidity Transfer
    name: Send a liquidity transfer
    objectTypes: [cash_account]
  # Securities are common knowledge, whichever depository issued them.
  - id: SEQ_ISINListQuery
    name: List securities
    objectTypes: [security]
    defaultScope: all
  # System privileges have no objects. These three say who may change this model through the sidecar, or only read it.
  - id: ARM_AdministerParty
    name: Administer the party's users and grants
  - id: RDM_MaintainReferenceData
    name: Maintain parties and objects
  - id: ARQ_AuditParty
    name: Read all that an administrator reads

parties:
  - { id: OPERATOR, type: operator, name: Platform operator }
  - { id: CSD-A, type: csd, parent: OPERATOR, name: Depository A }
  - { id: CSD-B, type: csd, parent: OPERATOR, name: Depository B }
  - { id: NCB, type: central_bank, parent: OPERATOR, name: Central bank }
  - { id: BANK1, type: csd_participant, parent: CSD-A, name: Bank One }
  - { id: BANK2, type: csd_participant, parent: CSD-A, name: Bank Two }
  - { id: BANK3, type: csd_participant, parent: CSD-B, name: Bank Three }
  - { id: PAYBANK, type: payment_bank, parent: NCB, name: Payment bank }

users:
  - { id: operator.desk, party: OPERATOR, name: Service desk }
  - { id: csda.admin, party: CSD-A, name: Administrator }
  - { id: csda.auditor, party: CSD-A, name: Internal audit }
  - { id: csda.custody, party: CSD-A, name: Custody operations }
  - { id: csdb.admin1, party: CSD-B, name: First administrator }
  - { id: csdb.admin2, party: CSD-B, name: Second administrator }
  - { id: ncb.liquidity, party: NCB, name: Liquidity desk }
  - { id: bank1.admin, party: BANK1, name: Administrator }
  # Attributes change no decision by themselves. A deployment's own restrictions can read them.
  - { id: bank1.clerk, party: BANK1, name: Settlement clerk, attributes: { desk: settlement } }
  - { id: bank1.trader, party: BANK1, name: Trader, attributes: { desk: trading } }
  - { id: bank2.clerk, party: BANK2, name: Settlement clerk }
  - { id: bank3.clerk, party: BANK3, name: Settlement clerk }
  - { id: paybank.treasurer, party: PAYBANK, name: Treasurer }
  - { id: paybank.controller, party: PAYBANK, name: Controller }

objects:
  - { type: securities_account, id: BANK1-MAIN, owner: BANK1, name: Own holdings }
  - { type: securities_account, id: BANK1-CLIENTS, owner: BANK1, name: Clients' holdings }
  # The pledge account. Two of BANK1's users can instruct on it, until CSD-A takes it out of BANK1's scope.
  - { type: securities_account, id: BANK1-PLEDGE, owner: BANK1, name: Pledged securities }
  - { type: securities_account, id: BANK1-COLLATERAL, owner: BANK1, name: Collateral for the central bank }
  - { type: securities_account, id: BANK2-MAIN, owner: BANK2, name: Own holdings }
  - { type: securities_account, id: BANK3-MAIN, owner: BANK3, name: Own holdings }
  - { type: cash_account, id: PAYBANK-EUR, owner: PAYBANK, name: Dedicated cash account, attributes: { currency: EUR } }
  - { type: security, id: BOND-2031, owner: CSD-B, name: A bond that matures in 2031 }

groups:
  # Accounts that CSD-A blocks for their own holders. Adding a member is enough to block one more.
  - id: special-purpose
    owner: CSD-A
    objectType: securities_account
    members: [BANK1-COLLATERAL]

roles:
  - { id: participant, owner: CSD-A, name: What a participant of CSD-A usually needs }
  - { id: bank1-settlement, owner: BANK1, name: Settlement at Bank One }
  - { id: paybank-treasury, owner: PAYBANK, name: Treasury at the payment bank }

roleGrants:
  # A party's roles do not pass to its users: BANK2 and its clerk are each given this one.
  - { role: participant, grantee: { type: party, id: BANK2 }, grantedBy: CSD-A }
  - { role: participant, grantee: { type: user, id: bank2.clerk } }
  - { role: bank1-settlement, grantee: { type: user, id: bank1.trader } }
  - { role: paybank-treasury, grantee: { type: user, id: paybank.treasurer } }
  - { role: paybank-treasury, grantee: { type: user, id: paybank.controller } }

grants:
  # The operator is above every party, so its desk sees every position.
  - { grantee: { type: party, id: OPERATOR }, privilege: DDQ_SecuritiesAccountPositionQuery, admin: true }
  - { grantee: { type: user, id: operator.desk }, privilege: DDQ_SecuritiesAccountPositionQuery }

  # CSD-A. With `admin`, its administrator may pass a privilege on to its participants.
  - { grantee: { type: party, id: CSD-A }, privilege: SIG_SNDSI, admin: true }
  - { grantee: { type: party, id: CSD-A }, privilege: DDQ_SecuritiesAccountPositionQuery, admin: true }
  - { grantee: { type: party, id: CSD-A }, privilege: SEQ_ISINListQuery, admin: true }
  - { grantee: { type: party, id: CSD-A }, privilege: ARM_AdministerParty, admin: true }
  - { grantee: { type: party, id: CSD-A }, privilege: RDM_MaintainReferenceData }
  - { grantee: { type: party, id: CSD-A }, privilege: ARQ_AuditParty, admin: true }
  - { grantee: { type: user, id: csda.admin }, privilege: ARM_AdministerParty }
  - { grantee: { type: user, id: csda.admin }, privilege: RDM_MaintainReferenceData }
  - { grantee: { type: user, id: csda.auditor }, privilege: ARQ_AuditParty }
  - { grantee: { type: user, id: csda.custody }, privilege: SIG_SNDSI }
  - { grantee: { type: user, id: csda.custody }, privilege: DDQ_SecuritiesAccountPositionQuery }
  - { grantee: { type: role, id: participant }, privilege: SIG_SNDSI }
  - { grantee: { type: role, id: participant }, privilege: DDQ_SecuritiesAccountPositionQuery }

  # BANK1, as CSD-A set it up. This is the most that any of its users can have.
  - { grantee: { type: party, id: BANK1 }, privilege: SIG_SNDSI, grantedBy: CSD-A, admin: true }
  - { grantee: { type: party, id: BANK1 }, privilege: DDQ_SecuritiesAccountPositionQuery, grantedBy: CSD-A }
  - { grantee: { type: party, id: BANK1 }, privilege: SEQ_ISINListQuery, grantedBy: CSD-A }
  - { grantee: { type: party, id: BANK1 }, privilege: ARM_AdministerParty, grantedBy: CSD-A }
  # A reduction. It names no user and no role, and binds them all.
  - grantee: { type: party, id: BANK1 }
    privilege: SIG_SNDSI
    on: { type: group, id: special-purpose }
    deny: true
    grantedBy: CSD-A

  # BANK1's users. The clerk has SIG_SNDSI directly, and the trader through a role.
  - { grantee: { type: user, id: bank1.admin }, privilege: ARM_AdministerParty }
  - { grantee: { type: user, id: bank1.clerk }, privilege: SIG_SNDSI }
  - { grantee: { type: user, id: bank1.clerk }, privilege: DDQ_SecuritiesAccountPositionQuery }
  - { grantee: { type: user, id: bank1.clerk }, privilege: SEQ_ISINListQuery }
  - { grantee: { type: role, id: bank1-settlement }, privilege: SIG_SNDSI }

  # A power of attorney: BANK1 lets BANK2 instruct on its clients' account. It lapses if BANK1 loses that account.
  - grantee: { type: party, id: BANK2 }
    privilege: SIG_SNDSI
    on: { type: securities_account, id: BANK1-CLIENTS }
    grantedBy: BANK1
  # An extension of a party reaches only those of its users who are given it too.
  - grantee: { type: user, id: bank2.clerk }
    privilege: SIG_SNDSI
    on: { type: securities_account, id: BANK1-CLIENTS }

  # CSD-B works with four eyes: a change by one administrator waits until the other approves it.
  - { grantee: { type: party, id: CSD-B }, privilege: SIG_SNDSI, admin: true }
  - { grantee: { type: party, id: CSD-B }, privilege: DDQ_SecuritiesAccountPositionQuery, admin: true }
  - { grantee: { type: party, id: CSD-B }, privilege: ARM_AdministerParty, admin: true }
  - { grantee: { type: user, id: csdb.admin1 }, privilege: ARM_AdministerParty, fourEyes: true }
  - { grantee: { type: user, id: csdb.admin2 }, privilege: ARM_AdministerParty, fourEyes: true }
  - { grantee: { type: party, id: BANK3 }, privilege: SIG_SNDSI, grantedBy: CSD-B }
  - { grantee: { type: user, id: bank3.clerk }, privilege: SIG_SNDSI }

  # The central bank requires four eyes of its payment bank: each transfer needs a second user as approver.
  - { grantee: { type: party, id: NCB }, privilege: CAM_Send New Liquidity Transfer, admin: true }
  - { grantee: { type: user, id: ncb.liquidity }, privilege: CAM_Send New Liquidity Transfer }
  - {
      grantee: { type: party, id: PAYBANK },
      privilege: CAM_Send New Liquidity Transfer,
      grantedBy: NCB,
      fourEyes: true,
    }
  - { grantee: { type: role, id: paybank-treasury }, privilege: CAM_Send New Liquidity Transfer }
