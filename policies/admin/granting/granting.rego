# METADATA
# title: Grants and role grants
# description: |
#   Those to P's own users and roles are P's business, since the subset rule
#   bounds them. Those to a party are for `passing` and `revoking`.
package admin.granting

import rego.v1

import data.admin.passing
import data.admin.revoking
import data.admin.tree
import data.partyscope.clock

# METADATA
# description: Whether P may make the grant or the role grant.
creation(record) := passing.grant(record, record.grantee.home) if {
	record.grantee.type == "party"
	record.privilege
} else := passing.role_grant(record) if {
	record.grantee.type == "party"
} else := _to_user_or_role(record) if {
	_to_user_or_role(record) != "permitted"
} else := "role_not_available" if {
	role := record.role
	not owns_or_has(role)
} else := "role_beyond_authority" if {
	# A role that a party has may hold only what P could grant to that party directly.
	some link in input.reach
	not _passable(record, link.grantee.home)
} else := "permitted"

# METADATA
# description: Whether P may delete the grant or the role grant.
deletion(record) := revoking.verdict(record) if {
	record.grantee.type == "party"
} else := _to_user_or_role(record)

# METADATA
# scope: document
# description: P owns the role, or has it by a role grant with these `terms`.
owns_or_has(role) if tree.own(role.home)

owns_or_has(role) if clock.active(role.terms)

_to_user_or_role(record) := _to_user(record) if {
	record.grantee.type == "user"
} else := "not_owner" if {
	not tree.own(record.grantee.home)
} else := "permitted" if {
	revoking.free_to_edit
} else := "bound_by_foreign_grant"

_to_user(record) := "permitted" if {
	tree.own(record.grantee.home)
} else := "user_out_of_reach" if {
	not tree.child(record.grantee.home)
} else := "permitted" if {
	record.privilege == "ARM_AdministerParty"
} else := "only_administration_to_child_user"

_passable(record, line) if passing.grant(record, line) == "permitted"
