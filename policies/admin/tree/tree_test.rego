package admin.tree_test

import rego.v1

import data.admin.fixture_test as fixture
import data.admin.tree

test_each_relation if {
	_relations(fixture.top) == {"at_or_above"}
	_relations(fixture.own) == {"own", "within", "at_or_above"}
	_relations(fixture.child) == {"child", "within", "below"}
	_relations(fixture.grandchild) == {"within", "below"}
	_relations(fixture.peer) == set()
}

test_what_does_not_exist_lies_nowhere if _relations([]) == set()

_relations(line) := {name |
	found := {
		"own": [1 | tree.own(line)],
		"child": [1 | tree.child(line)],
		"within": [1 | tree.within(line)],
		"below": [1 | tree.below(line)],
		"at_or_above": [1 | tree.at_or_above(line)],
	} with input as fixture.as_p
	some name, hits in found
	hits != []
}
