# METADATA
# description: The stored records that a request names. Each is undefined when there is none.
package partyscope.request

import rego.v1

# METADATA
# description: The subject, when it is a user.
user := data.model.users[input.subject.id] if input.subject.type == "user"

# METADATA
# description: The user's party, or the subject itself when it is a party.
party := data.model.parties[id] if {
	id := user.party
} else := data.model.parties[input.subject.id] if {
	input.subject.type == "party"
}

# METADATA
# description: The privilege. Only an object privilege has `object_types`.
privilege := data.model.privileges[input.action.name]

# METADATA
# description: The party that owns the object. A party owns itself. An unlisted object has the owner that is given.
owner := data.model.parties[id] if {
	id := data.model.owners[input.resource.type][input.resource.id]
} else := data.model.parties[given_owner] if {
	privilege.object_types[input.resource.type]
	input.resource.type != "party"
}

# METADATA
# description: The calling service's word on the owner. It counts only where the privilege asks for it.
given_owner := id if {
	privilege.owner_in_request
	id := input.resource.properties.owner
	is_string(id)
}

# METADATA
# scope: document
# description: The targets that cover the object. They are itself, its groups, and its owner with each party above.
targets contains [input.resource.type, input.resource.id]

targets contains ["group", group] if some group in data.model.memberships[input.resource.type][input.resource.id]

targets contains ["owned_by", id] if some id, _ in owner.lineage
