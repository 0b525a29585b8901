package admin.cascade_test

import rego.v1

import data.admin.cascade
import data.admin.fixture_test as fixture

_party := {"subject": {"type": "party", "id": "P"}, "action": {"name": "SEND"}}

_user := object.union(_party, {"subject": {"type": "user", "id": "ann"}})

test_the_privilege_as_a_whole if {
	_state(_party, fixture.holding([])) == set()
	_state(_party, fixture.holding([{}])) == {"reaches", "exposed"}
	_state(_party, fixture.holding([{}, {"four_eyes": true}])) == {"reaches", "guarded"}
}

test_an_object_is_reached_denials_aside if {
	_state(object.union(_party, {"resource": fixture.pledge}), fixture.usual) == {"reaches", "exposed"}
	_state(object.union(_party, {"resource": fixture.foreign}), fixture.usual) == set()
}

test_a_user_needs_both_sides if {
	_state(_user, fixture.model({"allowances": [{"four_eyes": true}]}, {"allowances": [{}]})) == {"reaches", "guarded"}
	_state(_user, fixture.model({}, {"allowances": [{}]})) == set()
	_state(_user, fixture.usual) == set()
}

test_four_eyes_still_to_come_are_worth_keeping_and_protect_nothing_yet if {
	model := fixture.holding([{}, {"four_eyes": true, "valid_from": fixture.future}])
	_state(_party, model) == {"reaches", "guarded", "exposed"}
}

test_an_unknown_object_is_not_reached if {
	_state(object.union(_party, {"resource": {"type": "account", "id": "NONE"}}), fixture.usual) == set()
}

_state(request, model) := {name |
	found := {"reaches": cascade.reaches, "guarded": cascade.guarded, "exposed": cascade.exposed} with input as request
		with data.model as model
	some name, true in found
}
