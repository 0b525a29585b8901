package admin.holding_test

import rego.v1

import data.admin.fixture_test as fixture
import data.admin.holding

test_holding_and_passing_on if {
	_has(fixture.holding([])) == set()
	_has(fixture.holding([{}])) == {"holds"}
	_has(fixture.holding([{"admin": true}])) == {"holds", "may_pass_on"}
	_has(fixture.holding([{"admin": true}, {"four_eyes": true}])) == {"holds", "may_pass_on", "needs_four_eyes"}
}

test_admin_counts_only_while_it_is_active_and_not_denied if {
	_has(fixture.holding([{}, {"admin": true, "expires_at": 1}])) == {"holds"}
	_has(fixture.model({"allowances": [{"admin": true}], "denials": [{}]}, {})) == set()
}

test_a_reduction_ends_control if {
	holding.controls("SEND", fixture.main) with input as fixture.as_p with data.model as fixture.usual
	not holding.controls("SEND", fixture.pledge) with input as fixture.as_p with data.model as fixture.usual
}

test_an_extension_gives_reach_and_no_control if {
	model := fixture.model({"allowances": [{}], "extensions": {"account": {"FOREIGN": [{}]}}}, {})
	holding.reaches("SEND", fixture.foreign) with input as fixture.as_p with data.model as model
	not holding.controls("SEND", fixture.foreign) with input as fixture.as_p with data.model as model
}

_has(model) := {name |
	found := {
		"holds": [1 | holding.holds("SEND")],
		"may_pass_on": [1 | holding.may_pass_on("SEND")],
		"needs_four_eyes": [1 | holding.needs_four_eyes("SEND")],
	} with input as fixture.as_p with data.model as model
	some name, hits in found
	hits != []
}
