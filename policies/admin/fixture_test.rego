# What the tests of these rules share. P is the administrator's party.
package admin.fixture_test

import rego.v1

top := ["TOP"]

own := ["P", "TOP"]

child := ["CHILD", "P", "TOP"]

grandchild := ["GRANDCHILD", "CHILD", "P", "TOP"]

peer := ["PEER", "TOP"]

as_p := {"administrator": {"line": own}, "reach": [], "contents": []}

asking(facts) := object.union(as_p, facts)

# A grant of SEND, or a role grant, to the party, user or role whose home is `line`.
grant(type, line, more) := object.union_n([_link(type, line), {"privilege": "SEND"}, more])

role_grant(type, line, more) := object.union_n([_link(type, line), {"role": {"home": own}}, more])

_link(type, line) := {"grantee": {"type": type, "home": line}, "grantor": []}

main := {"type": "account", "id": "MAIN", "home": own}

pledge := {"type": "account", "id": "PLEDGE", "home": own}

foreign := {"type": "account", "id": "FOREIGN", "home": peer}

# 2200, in nanoseconds.
future := 7258118400000000000

# A model in which P, and its user, have these drawers of SEND.
model(of_party, of_user) := {
	"privileges": {"SEND": {"object_types": {"account": true}, "default_scope": "owned"}},
	"parties": {
		"P": {"id": "P", "lineage": {"P": true, "TOP": true}, "sources": ["party:P"]},
		"PEER": {"id": "PEER", "lineage": {"PEER": true, "TOP": true}, "sources": ["party:PEER"]},
	},
	"users": {"ann": {"party": "P", "sources": ["user:ann"]}},
	"owners": {"account": {"MAIN": "P", "PLEDGE": "P", "FOREIGN": "PEER"}},
	"grants": {"SEND": {"party:P": of_party, "user:ann": of_user}},
}

# P may pass SEND on, and is reduced on PLEDGE.
usual := model({"allowances": [{"admin": true}], "reductions": {"account": {"PLEDGE": [{}]}}}, {})

holding(allowances) := model({"allowances": allowances}, {})
