# METADATA
# description: |
#   What P itself has of a privilege. These are questions to the decision rule,
#   so that administration and decisions cannot disagree.
package admin.holding

import rego.v1

import data.admin.tree
import data.partyscope.approval
import data.partyscope.clock
import data.partyscope.scope

# METADATA
# description: P holds the privilege.
holds(privilege) if {
	request := _request(privilege)
	_holds with input as request
}

# METADATA
# description: P holds the privilege through an allowance without a target that has `admin`.
may_pass_on(privilege) if {
	request := _request(privilege)
	_holds_with_admin with input as request
}

# METADATA
# description: P holds the privilege with four eyes.
needs_four_eyes(privilege) if {
	request := _request(privilege)
	approval.needed with input as request
}

# METADATA
# description: P has the object by default, and is not reduced on it.
controls(privilege, target) if {
	request := _request_on(privilege, target)
	scope.controls(request.subject.id) with input as request
}

# METADATA
# description: The object is in P's scope, by default or by an extension.
reaches(privilege, target) if {
	request := _request_on(privilege, target)
	data.partyscope.party_standing == "in_scope" with input as request
}

_request(privilege) := {"subject": {"type": "party", "id": tree.party}, "action": {"name": privilege}}

_request_on(privilege, target) := object.union(_request(privilege), {"resource": {
	"type": target.type,
	"id": target.id,
}})

_holds if scope.holds(data.partyscope.party_grants)

_holds_with_admin if {
	_holds
	some [_, drawers] in data.partyscope.party_grants
	some grant in drawers.allowances
	grant.admin
	clock.active(grant)
}
