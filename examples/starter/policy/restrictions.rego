# METADATA
# description: Your own rules. They can only narrow what the model allows to users.
package partyscope.restrictions

import rego.v1

import data.partyscope.attributes

# METADATA
# description: |
#   An instruction must be within the user's limit. The rule says what is
#   acceptable and denies the rest, so a missing or mistyped value is denied.
deny contains "over_limit" if {
	input.action.name == "instruct"
	not _within_limit
}

_within_limit if {
	is_number(input.context.amount)
	is_number(attributes.user.limit)
	input.context.amount <= attributes.user.limit
}
