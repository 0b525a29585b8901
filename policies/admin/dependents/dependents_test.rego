package admin.dependents_test

import rego.v1

import data.admin.authority
import data.admin.fixture_test as fixture

test_what_a_deleted_party_owns_goes_with_it if {
	_verdict("user", {"home": fixture.grandchild}, {"denies": false}, []) == "permitted"
	_verdict("grant", fixture.grant("party", fixture.peer, {}), {"denies": false}, []) == "permitted"
}

test_a_denial_needs_its_own_authority if {
	denial := fixture.grant("party", fixture.child, {"deny": true})
	_verdict("grant", denial, {"denies": true}, []) == "not_grantor"
	_verdict("grant", object.union(denial, {"grantor": fixture.own}), {"denies": true}, []) == "permitted"
}

test_a_denial_goes_with_its_role_unless_that_binds_a_party_from_above if {
	denial := fixture.grant("role", fixture.child, {"deny": true})
	dependent := {"denies": true, "holder_goes": true}
	_verdict("grant", denial, dependent, []) == "permitted"
	_verdict("grant", denial, dependent, [fixture.role_grant("party", fixture.child, {})]) == "not_owner"
}

_verdict(kind, old, dependent, reach) := verdict if {
	question := fixture.asking({"kind": kind, "old": old, "dependent": dependent, "reach": reach})
	verdict := authority.verdict with input as question
}
