package admin.dormancy_test

import rego.v1

import data.admin.dormancy
import data.admin.fixture_test as fixture

_to_user := fixture.grant("user", fixture.own, {})

test_an_allowance_of_a_privilege_that_p_lacks if {
	_reason(_to_user, fixture.holding([])) == "privilege_not_held"
	_reason(_to_user, fixture.holding([{"expires_at": 1}])) == "privilege_not_held"
	_reason(_to_user, fixture.usual) == "awake"
}

test_an_allowance_on_an_object_outside_the_scope if {
	_reason(object.union(_to_user, {"on": fixture.foreign}), fixture.usual) == "outside_party_scope"
	_reason(object.union(_to_user, {"on": {"type": "group", "id": "G"}}), fixture.usual) == "awake"
}

test_denials_are_ignored_and_never_dormant if {
	_reason(object.union(_to_user, {"on": fixture.pledge}), fixture.usual) == "awake"
	_reason(_to_user, fixture.model({"allowances": [{}], "denials": [{}]}, {})) == "awake"
	_reason(fixture.grant("party", fixture.peer, {"on": fixture.pledge}), fixture.usual) == "awake"
	_reason(object.union(_to_user, {"deny": true}), fixture.holding([])) == "awake"
}

test_what_is_not_yet_valid_counts if _reason(_to_user, fixture.holding([{"valid_from": fixture.future}])) == "awake"

test_a_role_that_others_have if {
	question := fixture.asking({"record": fixture.grant("role", fixture.own, {}), "held_elsewhere": true})
	dormancy.reason == "awake" with input as question with data.model as fixture.holding([])
}

test_a_role_that_p_neither_owns_nor_has if {
	_reason(fixture.role_grant("user", fixture.own, {"role": {"home": fixture.top}}), {}) == "role_not_available"
	_reason(fixture.role_grant("user", fixture.own, {}), {}) == "awake"
}

test_what_p_could_no_longer_give if {
	_reason(fixture.grant("party", fixture.child, {}), fixture.holding([{}])) == "no_longer_grantable"
	_reason(fixture.grant("party", fixture.child, {}), fixture.usual) == "awake"
}

_reason(record, model) := reason if {
	question := fixture.asking({"record": record})
	reason := dormancy.reason with input as question with data.model as model
}
