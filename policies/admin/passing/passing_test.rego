package admin.passing_test

import rego.v1

import data.admin.fixture_test as fixture
import data.admin.passing

test_a_whole_privilege_goes_to_a_direct_child if {
	_grant({}, fixture.child, fixture.usual) == "permitted"
	_grant({}, fixture.grandchild, fixture.usual) == "not_a_direct_child"
	_grant({}, fixture.child, fixture.holding([{}])) == "cannot_pass_on"
}

test_four_eyes_pass_on if {
	model := fixture.holding([{"admin": true, "four_eyes": true}])
	_grant({"four_eyes": true}, fixture.child, model) == "permitted"
	_grant({}, fixture.child, model) == "four_eyes_must_pass_on"
	_grant({"on": fixture.main}, fixture.peer, model) == "four_eyes_must_pass_on"
}

test_an_extension_needs_control if {
	_grant({"on": fixture.main}, fixture.peer, fixture.usual) == "permitted"
	_grant({"on": fixture.pledge}, fixture.peer, fixture.usual) == "target_not_controlled"
	_grant({"on": fixture.foreign}, fixture.peer, fixture.usual) == "target_not_controlled"
	_grant({"on": fixture.main}, fixture.top, fixture.usual) == "grantee_at_or_above"
}

test_an_extension_on_a_group_or_a_subtree if {
	_grant(_on("group", fixture.own), fixture.peer, fixture.usual) == "permitted"
	_grant(_on("group", fixture.child), fixture.peer, fixture.usual) == "target_not_controlled"
	_grant(_on("owned_by", fixture.child), fixture.peer, fixture.usual) == "permitted"
	_grant(_on("owned_by", fixture.top), fixture.peer, fixture.usual) == "target_not_controlled"
}

test_a_denial_goes_downwards if {
	_grant({"deny": true}, fixture.grandchild, fixture.holding([])) == "permitted"
	_grant({"deny": true}, fixture.own, fixture.usual) == "grantee_not_below"
	_grant(object.union({"deny": true}, _on("group", fixture.child)), fixture.child, fixture.usual) == "not_owner"
}

test_a_role_holds_only_what_could_be_given_directly if {
	_role(fixture.child, fixture.own, [{"privilege": "SEND"}]) == "permitted"
	_role(fixture.child, fixture.own, [{"privilege": "SEND"}, {"privilege": "OTHER"}]) == "role_beyond_authority"
	_role(fixture.child, fixture.top, []) == "not_owner"
	_role(fixture.peer, fixture.own, []) == "not_a_direct_child"
}

test_a_denial_names_an_own_group_or_any_object if {
	_grant(object.union({"deny": true}, _on("group", fixture.own)), fixture.child, fixture.usual) == "permitted"
	_grant(object.union({"deny": true}, _on("account", fixture.child)), fixture.child, fixture.usual) == "permitted"
}

test_an_unseen_object_is_not_controlled_even_by_default if {
	model := object.union(fixture.usual, {"privileges": {"SEND": {"default_scope": "all"}}})
	_grant({"on": fixture.foreign}, fixture.child, model) == "target_not_controlled"
	_grant({"on": object.union(fixture.foreign, {"named": true})}, fixture.child, model) == "permitted"
}

_on(type, home) := {"on": {"type": type, "id": "X", "home": home}}

_grant(more, line, model) := verdict if {
	record := fixture.grant("party", line, more)
	verdict := passing.grant(record, line) with input as fixture.as_p with data.model as model
}

_role(line, owner, contents) := verdict if {
	record := fixture.role_grant("party", line, {"role": {"home": owner}})
	question := fixture.asking({"contents": contents})
	verdict := passing.role_grant(record) with input as question with data.model as fixture.usual
}
