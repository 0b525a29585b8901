package admin.pending_test

import rego.v1

import data.admin.pending

_author := {"type": "user", "id": "ann", "party": "P"}

test_the_author if _verdicts(_author) == ["permitted", "own_change_set", "own_change_set", "permitted"]

test_a_colleague if {
	_verdicts({"type": "user", "id": "bob", "party": "P"}) == ["permitted", "permitted", "permitted", "not_the_author"]
}

test_the_operator if _verdicts({"type": "operator"}) == ["permitted", "not_a_colleague", "permitted", "not_the_author"]

test_another_party if {
	_verdicts({"type": "user", "id": "ann", "party": "TOP"}) == ["unseen", "unseen", "unseen", "unseen"]
}

_verdicts(caller) := [_verdict({"action": action, "caller": caller, "author": _author}) |
	some action in ["read", "approve", "reject", "withdraw"]
]

_verdict(question) := verdict if verdict := pending.verdict with input as question
