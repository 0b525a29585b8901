package partyscope.request_test

import rego.v1

import data.partyscope.fixture_test as f

_reduced_by(target, resource) if {
	grants := [f.bank, f.clerk, f.but(f.bank, {"on": target, "deny": true})]
	f.reason({"grants": grants, "object": resource}) == "party_scope_reduced"
}

test_a_subject_is_found_only_under_its_own_type if {
	every subject in [["party", "clerk"], ["user", "bank"], ["role", "bank"], ["service", "clerk"]] {
		f.reason({"subject": subject}) == "unknown_subject"
	}
}

test_a_party_is_an_object_that_owns_itself if {
	f.reason({"object": ["party", "bank"]}) == "allowed"
	f.reason({"object": ["party", "top"]}) == "outside_party_scope"
}

test_an_object_covers_itself_alone if {
	_reduced_by(f.main, f.main)
	not _reduced_by(f.main, ["account", "grouped"])
	not _reduced_by(["party", "bank"], f.main)
}

test_a_group_covers_its_members if {
	_reduced_by(["group", "special"], ["account", "grouped"])
	not _reduced_by(["group", "special"], f.main)
}

test_an_owner_covers_its_subtree if {
	_reduced_by(["owned_by", "bank"], ["account", "local"])
	not _reduced_by(["owned_by", "branch"], f.main)
}

_unlisted := ["account", "4711"]

_view(resource, owner) := f.reason({"privilege": "view", "object": resource, "owner": owner})

test_an_unlisted_object_has_the_owner_that_is_given if {
	_view(_unlisted, "branch") == "allowed"
	_view(_unlisted, "rival") == "outside_party_scope"
	reduction := f.but(f.bank, {"on": ["owned_by", "branch"], "deny": true})
	case := {"privilege": "view", "object": _unlisted, "owner": "branch", "grants": [f.bank, f.clerk, reduction]}
	f.reason(case) == "party_scope_reduced"
}

test_an_unlisted_object_needs_a_party_and_a_type_of_the_privilege if {
	_view(_unlisted, "nobody") == "unknown_object"
	_view(["security", "4711"], "bank") == "unknown_object"
	_view(["party", "4711"], "bank") == "unknown_object"
}

test_a_listed_object_keeps_its_owner if {
	_view(f.main, "bank") == "allowed"
	_view(f.main, 7) == "allowed"
	_view(f.foreign, "bank") == "owner_mismatch"
	_view(["party", "branch"], "bank") == "owner_mismatch"
}

test_other_privileges_ignore_the_owner if {
	f.reason({"object": _unlisted, "owner": "bank"}) == "unknown_object"
	f.reason({"owner": "rival"}) == "allowed"
}
