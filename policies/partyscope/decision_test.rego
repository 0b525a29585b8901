package partyscope.decision_test

import rego.v1

import data.partyscope.fixture_test as f

_missing := ["account", "missing"]

_reductions := [f.but(f.bank, {"on": f.main, "deny": true}), f.but(f.clerk, {"on": f.main, "deny": true})]

test_allowed if {
	f.decision({}) == {"decision": true, "context": {"reason": "allowed"}}
	f.value("allow", {}) == true
}

# In each case below, the reasons further down would apply as well.
test_unknown_subject if {
	f.reason({"subject": ["user", "nobody"], "privilege": "nothing"}) == "unknown_subject"
	f.value("allow", {"subject": ["user", "nobody"]}) == false
}

test_user_locked if f.reason({"subject": ["user", "locked"], "privilege": "nothing"}) == "user_locked"

test_unknown_privilege if f.reason({"privilege": "nothing", "grants": []}) == "unknown_privilege"

test_party_lacks_privilege if f.reason({"grants": [], "object": _missing}) == "party_lacks_privilege"

test_user_lacks_privilege if f.reason({"grants": [f.bank], "object": _missing}) == "user_lacks_privilege"

test_unknown_object if f.reason({"object": ["security", "missing"]}) == "unknown_object"

test_wrong_object_type if f.reason({"object": ["security", "bond"]}) == "wrong_object_type"

test_party_scope_reduced if f.reason({"grants": array.concat([f.bank, f.clerk], _reductions)}) == "party_scope_reduced"

test_outside_party_scope if {
	grants := [f.but(f.bank, {"objects_only": true}), f.clerk, _reductions[1]]
	f.reason({"grants": grants}) == "outside_party_scope"
}

test_user_scope_reduced if {
	grants := [f.bank, f.but(f.clerk, {"objects_only": true}), _reductions[1]]
	f.reason({"grants": grants, "deny": {"late"}}) == "user_scope_reduced"
}

test_outside_user_scope if {
	f.reason({"grants": [f.bank, f.but(f.clerk, {"objects_only": true})], "deny": {"late"}}) == "outside_user_scope"
}

test_restricted if {
	answer := f.decision({"grants": [f.bank, f.but(f.clerk, {"four_eyes": true})], "deny": {"late", "large"}})
	answer == {"decision": false, "context": {"reason": "restricted", "restrictions": ["large", "late"]}}
}

test_restrictions_that_find_nothing_allow if f.reason({"deny": set()}) == "allowed"

test_restrictions_and_four_eyes_do_not_bind_a_party if {
	answer := f.decision({"grants": [f.but(f.bank, {"four_eyes": true})], "subject": ["party", "bank"], "deny": {"late"}})
	answer == {"decision": true, "context": {"reason": "allowed"}}
}

test_a_malformed_restriction_leaves_the_request_undecided if {
	every deny in [true, false, "", [], {}] {
		not f.decision({"deny": deny})
	}
}
