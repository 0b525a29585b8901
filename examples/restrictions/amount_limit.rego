# METADATA
# description: Two restrictions on settlement instructions. Both deny whatever they cannot show to be acceptable.
package partyscope.restrictions

import rego.v1

import data.partyscope.attributes

# METADATA
# description: |
#   The amount must be within the user's `amountLimit`. Rego orders values of
#   different types, so that `null <= 100` and `100 <= "5"`: check types first.
deny contains "amount_above_limit" if {
	input.action.name == "SIG_SNDSI"
	not _within_limit
}

_within_limit if {
	amount := input.context.amount
	is_number(amount)
	is_number(attributes.user.amountLimit)
	amount >= 0
	amount <= attributes.user.amountLimit
}
