package admin.revoking_test

import rego.v1

import data.admin.fixture_test as fixture
import data.admin.revoking

test_the_grantor_or_a_party_above_it_deletes if {
	_verdict(fixture.grant("party", fixture.peer, {"grantor": fixture.own})) == "permitted"
	_verdict(fixture.role_grant("party", fixture.peer, {"grantor": fixture.child})) == "permitted"
	_verdict(fixture.grant("party", fixture.child, {"grantor": fixture.top})) == "not_grantor"
	_verdict(fixture.grant("party", fixture.child, {})) == "not_grantor"
}

test_the_grantee_gives_up_only_an_allowance_not_from_above if {
	_verdict(fixture.grant("party", fixture.own, {"grantor": fixture.peer})) == "permitted"
	_verdict(fixture.grant("party", fixture.own, {"grantor": fixture.top})) == "not_grantor"
	_verdict(fixture.grant("party", fixture.own, {})) == "not_grantor"
	_verdict(fixture.role_grant("party", fixture.own, {"grantor": fixture.own})) == "not_grantor"
	_verdict(fixture.grant("party", fixture.own, {"grantor": fixture.own, "deny": true})) == "own_denial"
}

test_one_foreign_link_freezes_a_group_or_a_role if {
	mine := [fixture.grant("party", fixture.peer, {"grantor": fixture.own}), fixture.grant("role", fixture.own, {})]
	_free(mine)
	not _free(array.concat(mine, [fixture.grant("party", fixture.child, {})]))
	not _free([fixture.grant("role", fixture.top, {})])
	not _free([fixture.grant("party", fixture.own, {"grantor": fixture.peer})])
}

test_only_what_is_given_to_p_is_its_own if {
	_verdict(fixture.grant("party", fixture.child, {"grantor": fixture.own, "deny": true})) == "permitted"
	_verdict(fixture.grant("party", fixture.child, {"grantor": fixture.peer})) == "not_grantor"
	_verdict(fixture.grant("party", fixture.own, {"grantor": fixture.own})) == "permitted"
}

_verdict(record) := verdict if verdict := revoking.verdict(record) with input as fixture.as_p

_free(reach) if {
	question := fixture.asking({"reach": reach})
	revoking.free_to_edit with input as question
}
