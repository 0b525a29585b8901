package admin.granting_test

import rego.v1

import data.admin.fixture_test as fixture
import data.admin.granting

test_a_party_is_for_passing_and_revoking if {
	_creation(fixture.grant("party", fixture.child, {}), []) == "permitted"
	_creation(fixture.role_grant("party", fixture.peer, {}), []) == "not_a_direct_child"
	_deletion(fixture.grant("party", fixture.child, {}), []) == "not_grantor"
}

test_users if {
	_creation(fixture.grant("user", fixture.own, {"privilege": "ANY"}), []) == "permitted"
	_creation(fixture.grant("user", fixture.child, {"privilege": "ARM_AdministerParty"}), []) == "permitted"
	_creation(fixture.grant("user", fixture.child, {}), []) == "only_administration_to_child_user"
	_deletion(fixture.role_grant("user", fixture.child, {}), []) == "only_administration_to_child_user"
	_creation(fixture.grant("user", fixture.peer, {}), []) == "user_out_of_reach"
}

test_a_user_gets_a_role_that_p_owns_or_has_and_loses_any if {
	_creation(fixture.role_grant("user", fixture.own, {}), []) == "permitted"
	_creation(_foreign_role({"terms": {}}), []) == "permitted"
	_creation(_foreign_role({"terms": {"expires_at": 1}}), []) == "role_not_available"
	_creation(_foreign_role({}), []) == "role_not_available"
	_deletion(_foreign_role({}), []) == "permitted"
}

test_a_role_that_a_party_has if {
	given := [fixture.role_grant("party", fixture.child, {"grantor": fixture.own})]
	other := fixture.grant("role", fixture.own, {"privilege": "OTHER"})
	_creation(other, []) == "permitted"
	_creation(other, given) == "role_beyond_authority"
	_deletion(other, given) == "permitted"
	_creation(fixture.grant("role", fixture.own, {}), given) == "permitted"
	_deletion(other, [fixture.role_grant("party", fixture.child, {})]) == "bound_by_foreign_grant"
	_creation(fixture.grant("role", fixture.top, {}), []) == "not_owner"
}

test_a_role_to_a_party_is_judged_as_a_role if {
	_creation(fixture.role_grant("party", fixture.child, {}), []) == "permitted"
}

_foreign_role(more) := fixture.role_grant("user", fixture.own, {"role": object.union({"home": fixture.top}, more)})

_creation(record, reach) := verdict if {
	question := fixture.asking({"reach": reach})
	verdict := granting.creation(record) with input as question with data.model as fixture.usual
}

_deletion(record, reach) := verdict if {
	question := fixture.asking({"reach": reach})
	verdict := granting.deletion(record) with input as question
}
