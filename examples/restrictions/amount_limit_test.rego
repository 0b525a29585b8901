package partyscope.restrictions_test

import rego.v1

import data.partyscope.restrictions

_above_limit(context, user) if {
	"amount_above_limit" in restrictions.deny with input as {"action": {"name": "SIG_SNDSI"}, "context": context}
		with data.partyscope.attributes.user as user
}

test_amounts_up_to_the_limit_pass if {
	every amount in [0, 99.99, 100] {
		not _above_limit({"amount": amount}, {"amountLimit": 100})
	}
}

test_other_amounts_are_denied if {
	every amount in [100.01, -1, "5", null, true, [5]] {
		_above_limit({"amount": amount}, {"amountLimit": 100})
	}
	_above_limit({}, {"amountLimit": 100})
}

test_a_missing_or_mistyped_limit_denies if {
	every user in [{}, {"amountLimit": "100"}, {"amountLimit": [100]}] {
		_above_limit({"amount": 5}, user)
	}
}

test_other_privileges_are_free if restrictions.deny == set() with input as {"action": {"name": "SEQ_ISINListQuery"}}
