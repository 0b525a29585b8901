package admin.records_test

import rego.v1

import data.admin.fixture_test as fixture
import data.admin.records

_maintainer := {"administrator": {"reference_data": {"four_eyes": false}}}

test_reference_data if {
	_verdict("party", fixture.grandchild, _maintainer) == "permitted"
	_verdict("object", fixture.own, _maintainer) == "permitted"
	_verdict("party", fixture.own, _maintainer) == "outside_subtree"
	_verdict("object", fixture.peer, _maintainer) == "outside_subtree"
	_verdict("object", fixture.own, {}) == "reference_data_not_allowed"
}

test_users if {
	_verdict("user", fixture.own, {}) == "permitted"
	_verdict("user", fixture.child, {}) == "permitted"
	_verdict("user", fixture.grandchild, {}) == "user_out_of_reach"
	_verdict("user", [], {}) == "user_out_of_reach"
}

test_groups_and_roles if {
	_verdict("role", fixture.own, {}) == "permitted"
	_verdict("role", fixture.child, {}) == "not_owner"
	bound := {"reach": [fixture.grant("party", fixture.own, {})]}
	_verdict("group", fixture.own, bound) == "bound_by_foreign_grant"
	_verdict("group", fixture.own, object.union(bound, {"old": {"home": fixture.peer}})) == "not_owner"
}

_verdict(kind, home, more) := verdict if {
	question := fixture.asking(object.union({"kind": kind}, more))
	verdict := records.verdict({"home": home}) with input as question
}
