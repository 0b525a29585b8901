# METADATA
# title: Dormant grants
# description: |
#   A grant that has outlived what it rested on. It gives nothing today, or is
#   one that P could not make today. Here `input.administrator` stands for P.
package admin.dormancy

import rego.v1

import data.admin.granting
import data.admin.holding
import data.admin.sight
import data.partyscope.clock
import data.partyscope.scope

# METADATA
# description: |
#   Why `input.record` is dormant, or "awake". Denials are ignored, since they
#   are often temporary, and a grant that is not yet valid counts as present.
reason := found if {
	found := _reason with scope.denied as false
		with scope.reduced as false
		with clock.not_yet_valid as false
		with sight.nameable as true
}

_reason := "awake" if {
	input.record.deny
} else := "no_longer_grantable" if {
	input.record.grantee.type == "party"
	granting.creation(input.record) != "permitted"
} else := "awake" if {
	input.record.grantee.type == "party"
} else := "role_not_available" if {
	role := input.record.role
	not granting.owns_or_has(role)
} else := _allowance(input.record) if {
	input.record.privilege
	not input.held_elsewhere
} else := "awake"

_allowance(grant) := "privilege_not_held" if {
	not holding.holds(grant.privilege)
} else := "outside_party_scope" if {
	target := grant.on
	not target.type in {"group", "owned_by"}
	not holding.reaches(grant.privilege, target)
} else := "awake"
