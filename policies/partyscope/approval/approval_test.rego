package partyscope.approval_test

import rego.v1

import data.partyscope.fixture_test as f

_four_eyes := {"four_eyes": true}

_others := [f.boss, {"to": "user:locked"}, {"to": "user:stranger"}, {"to": "party:rival"}]

_case(context) := {"grants": array.concat([f.but(f.bank, _four_eyes), f.clerk], _others), "context": context}

_approved := {"decision": true, "context": {"reason": "allowed", "fourEyes": true}}

test_approval_required if {
	every grants in [
		[f.but(f.bank, _four_eyes), f.clerk],
		[f.bank, f.clerk, f.but(f.clerk, _four_eyes)],
		[f.bank, f.clerk, f.but(f.clerk, {"on": f.main, "four_eyes": true})],
	] {
		f.reason({"grants": grants}) == "approval_required"
	}
	f.reason(_case({"deferApproval": false})) == "approval_required"
}

test_other_grants_need_no_approval if {
	every terms in [{"four_eyes": true, "expires_at": f.now}, {"four_eyes": true, "on": f.foreign}, {"on": f.main}] {
		f.reason({"grants": [f.bank, f.clerk, f.but(f.clerk, terms)]}) == "allowed"
	}
}

test_an_approver_is_ignored_where_none_is_needed if {
	f.decision({"context": {"approver": "nobody"}}) == {"decision": true, "context": {"reason": "allowed"}}
}

test_a_colleague_with_the_same_access_approves if f.decision(_case({"approver": "boss"})) == _approved

test_the_caller_may_collect_the_approval if f.decision(_case({"deferApproval": true})) == _approved

test_approver_not_allowed if {
	every approver in ["clerk", "locked", "leaving", "nobody"] {
		f.reason(_case({"approver": approver})) == "approver_not_allowed"
	}
}

test_a_user_of_another_party_cannot_approve if {
	f.reason(f.but(_case({"approver": "stranger"}), {"privilege": "list"})) == "approver_not_allowed"
}

test_deferring_does_not_excuse_a_bad_approver if {
	f.reason(_case({"approver": "nobody", "deferApproval": true})) == "approver_not_allowed"
}

test_a_restricted_colleague_cannot_approve if {
	f.value("approved", _case({"approver": "boss"}))
	not f.value("approved", f.but(_case({"approver": "boss"}), {"deny": {"late"}}))
}
