# METADATA
# description: |
#   For a deployment's own restrictions: the stored `attributes` of the records
#   that a request names. Each is an empty object where there are none. Unlike
#   `properties` and `context`, they are not the caller's to set.
package partyscope.attributes

import rego.v1

import data.partyscope.request

# METADATA
# scope: document
# description: Of the user who asks.
default user := {}

user := request.user.attributes

# METADATA
# scope: document
# description: Of that user's party.
default party := {}

party := request.party.attributes

# METADATA
# scope: document
# description: Of the object. A party is an object too.
default resource := {}

resource := owner if {
	input.resource.type == "party"
} else := data.model.object_attributes[input.resource.type][input.resource.id]

# METADATA
# scope: document
# description: Of the party that owns the object.
default owner := {}

owner := request.owner.attributes
