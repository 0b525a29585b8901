package partyscope.subset_test

import rego.v1

import data.partyscope.fixture_test as f

_reduction := {"on": f.main, "deny": true}

test_both_sides_in_scope_is_allowed if {
	f.reason({}) == "allowed"
	f.value("in_data_scope", {}) == true
}

test_what_the_party_loses_its_user_loses if {
	case := {"grants": [f.bank, f.clerk, f.but(f.bank, _reduction)]}
	f.reason(case) == "party_scope_reduced"
	f.value("in_data_scope", case) == false
}

test_a_role_does_not_lift_a_user_above_the_party if {
	f.reason({
		"grants": [f.bank, {"to": "role:desk"}, f.but(f.bank, _reduction)],
		"roles": [{"to": "user:clerk", "role": "desk"}],
	}) == "party_scope_reduced"
}

test_an_extension_does_not_lift_a_user_above_the_party if {
	grants := [f.bank, f.clerk, f.but(f.clerk, {"on": f.foreign})]
	f.reason({"grants": grants, "object": f.foreign}) == "outside_party_scope"
}

test_a_partys_extension_reaches_only_the_users_who_are_given_it if {
	grants := [f.bank, f.clerk, f.boss, f.but(f.bank, {"on": f.foreign}), f.but(f.boss, {"on": f.foreign})]
	f.reason({"grants": grants, "object": f.foreign}) == "outside_user_scope"
	f.reason({"grants": grants, "object": f.foreign, "subject": ["user", "boss"]}) == "allowed"
}

test_a_party_has_only_its_own_side if {
	f.reason({"grants": [f.bank], "subject": ["party", "bank"]}) == "allowed"
	f.reason({"subject": ["party", "bank"], "object": f.foreign}) == "outside_party_scope"
}

test_a_lock_counts_from_its_first_moment if {
	f.reason({"grants": [f.bank, {"to": "user:locked"}], "subject": ["user", "locked"]}) == "user_locked"
	f.reason({"grants": [f.bank, {"to": "user:leaving"}], "subject": ["user", "leaving"]}) == "allowed"
}
