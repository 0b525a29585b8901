package admin.sight_test

import rego.v1

import data.admin.fixture_test as fixture
import data.admin.sight

test_privileges_are_no_secret if _visible("privilege", {})

test_the_subtree_and_what_is_named if {
	_visible("user", {"home": fixture.grandchild})
	_visible("object", {"home": fixture.peer, "named": true})
	not _visible("object", {"home": fixture.peer, "named": false})
	not _visible("party", {"home": fixture.top})
}

test_grants_to_and_by_the_subtree if {
	_visible("grant", fixture.grant("party", fixture.child, {}))
	_visible("roleGrant", fixture.role_grant("party", fixture.peer, {"grantor": fixture.child}))
	not _visible("grant", fixture.grant("party", fixture.peer, {"grantor": fixture.top}))
}

test_a_grant_is_seen_only_with_its_target if {
	_visible("grant", fixture.grant("party", fixture.child, {"on": fixture.main}))
	_visible("grant", fixture.grant("party", fixture.child, {"on": {"type": "owned_by", "home": fixture.peer}}))
	not _visible("grant", fixture.grant("party", fixture.child, {"on": fixture.foreign}))
}

test_an_unknown_kind_is_unseen if {
	not _visible("other", {"home": fixture.own})
	not _visible("other", fixture.grant("party", fixture.own, {}))
}

_visible(kind, record) if {
	question := fixture.asking({"kind": kind, "record": record})
	sight.visible with input as question
}
