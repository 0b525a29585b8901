package partyscope.explanation.status_test

import rego.v1

import data.partyscope.fixture_test as f

_on_main := {"on": f.main}

_reduction := {"on": f.main, "deny": true}

# Allowances and denials come first, and then grants with a target.
_statuses(side, case) := [item.status | some item in f.value("report", case).details[side].grants]

test_grants_outside_their_dates if {
	grants := [f.but(f.bank, {"expires_at": f.now}), f.but(f.bank, {"valid_from": f.now + 1})]
	_statuses("party", {"grants": grants}) == ["expired", "not_yet_valid"]
}

test_a_role_grants_dates_count_too if {
	roles := [{"to": "user:clerk", "role": "desk", "expires_at": f.now}]
	_statuses("user", {"grants": [{"to": "role:desk"}], "roles": roles}) == ["expired"]
}

test_a_denial_overrides if {
	_statuses("party", {"grants": [f.bank, f.but(f.bank, {"deny": true})]}) == ["overridden_by_denial", "counted"]
}

test_only_an_extension_lapses if {
	given := f.but(f.bank, {"granted_by": "rival"})
	_statuses("party", {"grants": [given, f.but(given, _on_main)]}) == ["counted", "lapsed"]
}

test_an_extension_needs_the_privilege if {
	_statuses("party", {"grants": [f.but(f.bank, _on_main)]}) == ["privilege_not_held"]
	_statuses("party", {"grants": [f.bank, f.but(f.bank, _on_main)]}) == ["counted", "counted"]
}

test_the_partys_reduction_overrides_both_sides if {
	case := {"grants": [f.bank, f.clerk, f.but(f.bank, _reduction)]}
	_statuses("party", case) == ["overridden_by_party_reduction", "counted"]
	_statuses("user", case) == ["overridden_by_party_reduction"]
}

test_only_a_users_grant_is_beyond_the_party if {
	_statuses("user", {"object": f.foreign}) == ["beyond_party_scope"]
	_statuses("party", {"object": f.foreign}) == ["counted"]
}

test_the_users_reduction_overrides_only_the_users_side if {
	case := {"grants": [f.bank, f.clerk, f.but(f.clerk, _reduction)]}
	_statuses("user", case) == ["overridden_by_user_reduction", "counted"]
	_statuses("party", case) == ["counted"]
}
