# METADATA
# description: Four eyes. Whether a user needs a second user's approval, and whether the request brings it.
package partyscope.approval

import rego.v1

import data.partyscope.clock
import data.partyscope.request
import data.partyscope.scope

# METADATA
# description: One grant with four eyes is enough, on either side, so a party's four eyes bind its users.
needed if {
	_demanded_by(data.partyscope.party_grants)
} else if {
	_demanded_by(data.partyscope.user_grants)
}

_demanded_by(held) if {
	some [_, drawers] in held
	some grant in drawers.allowances
	grant.four_eyes
	clock.active(grant)
} else if {
	some grant in scope.extensions(held)
	grant.four_eyes
}

# METADATA
# description: Whether the request names an approver, valid or not.
approver_named if "approver" in object.keys(input.context)

# METADATA
# scope: document
# description: A named approver must be valid. With none, the caller may promise to collect the approval itself.
satisfied if {
	approver := input.context.approver
	approver != input.subject.id
	data.model.users[approver].party == request.user.party
	approvers_request := _as_asked_by(approver)

	# regal ignore:with-outside-test-context
	_permitted with input as approvers_request
}

satisfied if {
	not approver_named
	input.context.deferApproval == true
}

_permitted if {
	data.partyscope.in_data_scope
	data.partyscope.restriction_codes == set()
}

# The subject's properties describe the requester, so they do not pass to the approver.
_as_asked_by(approver) := object.union(object.remove(input, {"subject", "context"}), {
	"subject": {"type": "user", "id": approver},
	"context": object.union(object.remove(input.context, {"approver"}), {"deferApproval": true}),
})
