package partyscope

import rego.v1

import data.partyscope.approval
import data.partyscope.request

# METADATA
# description: The decision alone.
allow := decision.decision

# METADATA
# description: The AuthZEN answer. It is undefined, so undecidable, when a restriction is malformed.
decision := {"decision": false, "context": {"reason": refusal}} if {
	not in_data_scope
} else := {"decision": true, "context": {"reason": "allowed"}} if {
	input.subject.type == "party"
} else := _user_decision if {
	is_set(restriction_codes)
}

_user_decision := {"decision": false, "context": {"reason": "restricted", "restrictions": sort(restriction_codes)}} if {
	count(restriction_codes) > 0
} else := {"decision": true, "context": {"reason": "allowed"}} if {
	not approval.needed
} else := {"decision": true, "context": {"reason": "allowed", "fourEyes": true}} if {
	approval.satisfied
} else := {"decision": false, "context": {"reason": "approver_not_allowed"}} if {
	approval.approver_named
} else := {"decision": false, "context": {"reason": "approval_required"}}

# METADATA
# description: Why the object is outside the subject's data scope. The first line that applies gives the reason.
refusal := "unknown_subject" if {
	not request.party
} else := "user_locked" if {
	locked
} else := "unknown_privilege" if {
	not request.privilege
} else := "party_lacks_privilege" if {
	party_standing == "lacks_privilege"
} else := "user_lacks_privilege" if {
	user_standing == "lacks_privilege"
} else := party_standing if {
	party_standing in {"unknown_object", "wrong_object_type", "owner_mismatch"}
} else := "party_scope_reduced" if {
	party_standing == "reduced"
} else := "outside_party_scope" if {
	party_standing == "outside"
} else := "user_scope_reduced" if {
	user_standing == "reduced"
} else := "outside_user_scope"

# METADATA
# scope: document
# description: What the deployment's own restrictions say against the request. They can only narrow.
default restriction_codes := set()

restriction_codes := data.partyscope.restrictions.deny
