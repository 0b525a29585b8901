package partyscope.scope_test

import rego.v1

import data.partyscope.fixture_test as f

_rival := {"to": "party:rival"}

_expired := {"expires_at": f.now}

_for_bank(grants, resource) := f.reason({"grants": grants, "subject": ["party", "bank"], "object": resource})

# The rival lets the bank act on its account, given these grants of its own.
_by_attorney(rivals) := _for_bank(array.concat([f.bank, power], rivals), f.foreign) if {
	power := f.but(f.bank, {"on": f.foreign, "granted_by": "rival"})
}

test_a_system_privilege_ignores_the_object if {
	f.reason({"privilege": "administer", "object": ["account", "missing"]}) == "allowed"
	f.reason({"privilege": "administer", "grants": [f.clerk]}) == "party_lacks_privilege"
}

test_a_denial_beats_an_allowance_while_it_is_active if {
	denial := f.but(f.bank, {"deny": true})
	_for_bank([f.bank, denial], f.main) == "party_lacks_privilege"
	_for_bank([f.bank, f.but(denial, _expired)], f.main) == "allowed"
}

test_a_grant_on_an_object_counts_only_with_the_privilege if {
	_for_bank([f.but(f.bank, {"on": f.main})], f.main) == "party_lacks_privilege"
}

test_a_reduction_beats_an_extension if {
	extension := f.but(f.bank, {"on": f.foreign})
	_for_bank([f.bank, extension], f.foreign) == "allowed"
	_for_bank([f.bank, extension, f.but(extension, {"deny": true})], f.foreign) == "party_scope_reduced"
}

test_the_default_scope_is_what_the_subtree_owns if {
	_for_bank([f.bank], ["account", "local"]) == "allowed"
	_for_bank([f.bank], f.foreign) == "outside_party_scope"
}

test_a_privilege_can_open_everything if f.reason({"privilege": "list", "object": f.foreign}) == "allowed"

test_objects_only_gives_no_default_scope if {
	limited := f.but(f.bank, {"objects_only": true})
	_for_bank([limited], f.main) == "outside_party_scope"
	_for_bank([limited, f.but(f.bank, _expired)], f.main) == "outside_party_scope"
	_for_bank([limited, f.but(f.bank, {"on": f.main})], f.main) == "allowed"
}

test_an_extension_stands_while_its_grantor_controls_the_object if _by_attorney([_rival]) == "allowed"

test_an_extension_lapses_with_its_grantors_control if {
	every rivals in [
		[],
		[_rival, f.but(_rival, {"deny": true})],
		[_rival, f.but(_rival, {"on": f.foreign, "deny": true})],
		[f.but(_rival, {"objects_only": true}), f.but(_rival, {"on": f.foreign})],
	] {
		_by_attorney(rivals) == "outside_party_scope"
	}
}

test_an_extension_in_a_role_lapses_with_the_giver_of_the_role if {
	grants := [f.bank, {"to": "role:attorney", "on": f.foreign}]
	case := {
		"roles": [{"to": "party:bank", "role": "attorney", "granted_by": "rival"}],
		"subject": ["party", "bank"],
		"object": f.foreign,
	}
	f.reason(f.but(case, {"grants": grants})) == "outside_party_scope"
	f.reason(f.but(case, {"grants": array.concat(grants, [_rival])})) == "allowed"
}
