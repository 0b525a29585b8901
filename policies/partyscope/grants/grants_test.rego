package partyscope.grants_test

import rego.v1

import data.partyscope.fixture_test as f

_through_role(given) := f.reason({"grants": [f.bank, {"to": "role:desk"}], "roles": [f.but(given, {"role": "desk"})]})

test_a_role_gives_its_grants if _through_role(f.clerk) == "allowed"

test_a_partys_role_does_not_pass_to_its_users if _through_role(f.bank) == "user_lacks_privilege"

test_a_partys_grants_do_not_pass_to_the_parties_below if {
	f.reason({"subject": ["party", "branch"], "object": ["account", "local"]}) == "party_lacks_privilege"
}

test_a_role_counts_only_while_it_is_given if {
	_through_role(f.but(f.clerk, {"expires_at": f.now})) == "user_lacks_privilege"
	_through_role(f.but(f.clerk, {"expires_at": f.now + 1})) == "allowed"
}

test_an_expired_reduction_does_not_count if {
	f.reason({"grants": [f.bank, f.clerk, f.but(f.bank, {"on": f.main, "deny": true, "expires_at": f.now})]}) == "allowed"
}
