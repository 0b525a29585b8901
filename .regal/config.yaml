rules:
  idiomatic:
    # Each test lies beside its file, and an example is a folder as a user would have it.
    directory-package-mismatch:
      ignore:
        files: ["*_test.rego", "examples/**"]
    # They are listed once, in src/engine/compiler/modules.ts.
    no-defined-entrypoint:
      level: ignore
  imports:
    # The stored data, and the rules that a deployment may add.
    unresolved-reference:
      level: error
      except-paths: ["data.model", "data.model.*", "data.partyscope.restrictions", "data.partyscope.restrictions.*"]
  performance:
    # Helpers in test files are test context too. Administration puts questions of its own to the decision rule.
    with-outside-test-context:
      ignore:
        files: ["*_test.rego", "policies/admin/**"]
  style:
    # An `else` chain reads from top to bottom, as the table of reasons does.
    default-over-else:
      level: ignore
    # Functions read the one request under decision. Passing it to each would only hide the rule.
    external-reference:
      level: ignore
