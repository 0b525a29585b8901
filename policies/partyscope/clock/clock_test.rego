package partyscope.clock_test

import rego.v1

import data.partyscope.fixture_test as f

_counts(terms) if f.reason({"grants": [f.bank, f.but(f.clerk, terms)]}) == "allowed"

test_a_grant_counts_from_its_first_moment if {
	_counts({"valid_from": f.now})
	not _counts({"valid_from": f.now + 1})
}

test_a_grant_ends_as_it_expires if {
	_counts({"expires_at": f.now + 1})
	not _counts({"expires_at": f.now})
}

test_a_caller_cannot_set_the_clock if {
	grants := [f.bank, f.but(f.clerk, {"expires_at": f.now})]
	f.reason({"grants": grants, "context": {"time": "2000-01-01T00:00:00Z"}}) == "user_lacks_privilege"
}
