package partyscope.explanation_test

import rego.v1

import data.partyscope.fixture_test as f

_details(case) := f.value("report", case).details

test_the_report_has_the_decision_and_both_sides if {
	side := {"standing": "in_scope", "by_default": true}
	grant := {"grant": {}, "deny": false, "status": "counted"}
	f.value("report", {}) == {"answer": f.decision({}), "details": {
		"owner": "bank",
		"party": f.but(side, {"id": "bank", "grants": [f.but(grant, {"source": "party:bank"})]}),
		"user": f.but(side, {"id": "clerk", "grants": [f.but(grant, {"source": "user:clerk"})]}),
	}}
}

test_it_has_only_the_details_of_the_request if {
	object.keys(_details({"subject": ["party", "bank"]})) == {"owner", "party"}
	object.keys(_details({"subject": ["user", "nobody"]})) == {"owner"}
	object.keys(_details({"privilege": "administer"})) == {"party", "user"}
}

test_by_default_is_only_for_an_object_in_the_default_scope if {
	every case in [
		{"privilege": "administer"},
		{"grants": [f.bank, f.but(f.bank, {"on": f.main, "deny": true})]},
		{"grants": [f.bank, f.but(f.bank, {"on": f.foreign})], "object": f.foreign},
	] {
		_details(case).party.by_default == false
	}
}

test_it_lists_a_grant_on_the_object_with_its_target if {
	grants := [f.but(f.bank, {"on": f.main, "deny": true}), f.but(f.bank, {"on": f.foreign})]
	[item] := _details({"grants": grants}).party.grants
	[item.on, item.deny] == [{"type": "account", "id": "main"}, true]
}

test_no_target_bears_on_an_unknown_object_or_one_of_another_type if {
	every resource in [["account", "missing"], ["security", "bond"]] {
		_details({"grants": [f.but(f.bank, {"on": resource})], "object": resource}).party.grants == []
	}
}
