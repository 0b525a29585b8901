package partyscope.restrictions_test

import rego.v1

import data.partyscope.restrictions

_denials(context) := codes if {
	codes := restrictions.deny with input as {"action": {"name": "instruct"}, "context": context}
		with data.partyscope.attributes.user as {"limit": 1000}
}

test_the_limit_itself_is_allowed if _denials({"amount": 1000}) == set()

test_more_is_denied if _denials({"amount": 1001}) == {"over_limit"}

test_an_amount_that_is_no_number_is_denied if _denials({"amount": null}) == {"over_limit"}
