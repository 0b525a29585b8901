package admin.authority_test

import rego.v1

import data.admin.authority
import data.admin.fixture_test as fixture

_own := {"home": fixture.own}

test_privileges_are_the_operators if _verdict({"kind": "privilege", "new": {}}) == "operator_only"

test_a_replacement_passes_as_a_deletion_and_as_a_creation if {
	_verdict({"kind": "role", "old": _own, "new": _own}) == "permitted"
	_verdict({"kind": "user", "old": {"home": fixture.peer}, "new": _own}) == "user_out_of_reach"
	_verdict({"kind": "user", "old": _own, "new": {"home": fixture.peer}}) == "user_out_of_reach"
	given := fixture.role_grant("party", fixture.child, {})
	_verdict({"kind": "roleGrant", "new": given}) == "permitted"
	_verdict({"kind": "roleGrant", "old": given, "new": given}) == "not_grantor"
}

test_a_user_never_moves if {
	_verdict({"kind": "user", "old": _own}) == "permitted"
	_verdict({"kind": "user", "old": _own, "new": {"home": fixture.child}}) == "user_cannot_move"
}

test_a_cascade_starts_within_the_subtree if {
	_verdict({"kind": "cascade", "new": _own}) == "permitted"
	_verdict({"kind": "cascade", "new": {"home": fixture.top}}) == "outside_subtree"
}

test_four_eyes if {
	_verdict({"kind": "user", "new": _own, "administrator": {"four_eyes": true}}) == "needs_approval"
	_verdict({"kind": "privilege", "new": {}, "administrator": {"four_eyes": true}}) == "operator_only"
}

test_four_eyes_on_reference_data_bind_only_that if {
	administrator := {"reference_data": {"four_eyes": true}}
	_verdict({"kind": "object", "new": _own, "administrator": administrator}) == "needs_approval"
	_verdict({"kind": "user", "new": _own, "administrator": administrator}) == "permitted"
}

test_an_unknown_kind_has_no_verdict if {
	not _verdict({"kind": "other", "new": _own})
	not _verdict({"kind": "other", "old": _own})
	not _verdict({"kind": "other", "new": _own, "administrator": {"four_eyes": true}})
}

test_an_object_may_move_and_needs_no_approval if {
	move := {"kind": "object", "old": _own, "new": {"home": fixture.child}}
	_verdict(object.union(move, {"administrator": {"reference_data": {"four_eyes": false}}})) == "permitted"
}

test_only_the_operator_claims_an_id_whose_owner_comes_in_requests if {
	asking := {"kind": "object", "administrator": {"reference_data": {"four_eyes": false}}}
	ours := {"home": fixture.own, "owner_in_request": true}
	_verdict(object.union(asking, {"new": ours})) == "operator_only"
	_verdict(object.union(asking, {"old": {"home": fixture.child}, "new": ours})) == "operator_only"
	_verdict(object.union(asking, {"old": ours, "new": ours})) == "permitted"
	_verdict(object.union(asking, {"old": ours})) == "permitted"

	# Neither reason tells whether the id is listed, nor whose it is.
	theirs := {"home": fixture.peer, "owner_in_request": true}
	_verdict(object.union(asking, {"old": theirs, "new": ours})) == "operator_only"
	_verdict(object.union(asking, {"new": theirs})) == "outside_subtree"
}

_verdict(facts) := verdict if {
	question := fixture.asking(facts)
	verdict := authority.verdict with input as question with data.model as fixture.usual
}
