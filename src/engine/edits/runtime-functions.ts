// Every function of OPA's runtime that a policy's code may call, and what becomes of it. A module that calls any other
// is refused, since nobody has compared that function with OPA's interpreter.

const words = (text: string): string[] => text.trim().split(/\s+/);
const family = (prefix: string, names: string, regoPrefix = ""): [string, string][] =>
  words(names).map((name) => [prefix + name, regoPrefix + name]);

/** The host answers in place of these. Each has the name of its builtin in Rego. */
export const REPLACED: ReadonlyMap<string, string> = new Map([
  ...family("opa_arith_", "plus minus abs round ceil floor rem"),
  ["opa_arith_multiply", "mul"],
  ["opa_arith_divide", "div"],
  ...family("opa_bits_", "or and negate xor", "bits."),
  ["opa_bits_shiftleft", "bits.lsh"],
  ["opa_bits_shiftright", "bits.rsh"],
  ...family("opa_agg_", "count sum product max min sort all any"),
  ...family("opa_array_", "flatten reverse slice", "array."),
  ...family("opa_sets_", "intersection union"),
  ...family("opa_base64_", "is_valid decode encode", "base64."),
  ...family("opa_base64_url_", "decode encode", "base64url."),
  ...family("opa_cidr_", "contains intersects", "net.cidr_"),
  ...family("opa_json_", "marshal unmarshal is_valid", "json."),
  ...family("builtin_json_", "remove filter", "json."),
  ...family("builtin_object_", "filter union_n", "object."),
  ...family("opa_strings_", "concat format_int indexof substring lower upper contains split replace"),
  ...family("opa_strings_", "trim trim_left trim_prefix trim_right trim_suffix trim_space"),
  ...family("opa_strings_", "reverse replace_n", "strings."),
  ...family("opa_regex_", "is_valid match", "regex."),
  ["opa_regex_find_all_string_submatch", "regex.find_all_string_submatch_n"],
  ["opa_glob_match", "glob.match"],
  ["opa_template_string", "internal.template_string"],
  ["opa_numbers_range", "numbers.range"],
  ["opa_to_number", "to_number"],
  ["opa_value_transitive_closure", "walk"],
  ["builtin_graph_reachable", "graph.reachable"],
]);

/** These are right, but give nothing for an operand of the wrong type, which Rego would take for undefined. */
export const MADE_STRICT: ReadonlyMap<string, string> = new Map([
  ...family("builtin_object_", "get keys remove union", "object."),
  ...family("opa_strings_", "startswith endswith"),
  ["opa_array_concat", "array.concat"],
  ["opa_set_diff", "set_diff"],
  ["opa_set_intersection", "and"],
  ["opa_set_union", "or"],
]);

/** These cannot fail. */
const KEPT: ReadonlySet<string> = new Set(
  words(`builtin_member builtin_member3 opa_cmp_eq opa_cmp_neq opa_cmp_gt opa_cmp_gte opa_cmp_lt opa_cmp_lte
    opa_types_is_number opa_types_is_string opa_types_is_boolean opa_types_is_array opa_types_is_set
    opa_types_is_object opa_types_is_null opa_types_name opa_abort opa_runtime_error opa_null opa_boolean
    opa_number_int opa_number_ref opa_number_size opa_array_with_cap opa_array_append opa_object opa_object_insert
    opa_set opa_set_add opa_string_terminated opa_value_number_set_int opa_value_compare opa_value_get opa_value_iter
    opa_value_length opa_value_merge opa_value_shallow_copy opa_value_type opa_mapping_lookup`),
);

/** How the runtime remembers the values of rules has no bearing on them. */
export const isKept = (name: string): boolean => KEPT.has(name) || name.startsWith("opa_memoize_");

/**
 * What a module can ask of the host. It names the builtins that OPA leaves to the host by OPA's numbers, from 0 up,
 * and each of these by a negative one.
 */
export const SERVICES: readonly string[] = [
  "limit",
  "double",
  "member",
  "path",
  ...REPLACED.keys(),
  ...MADE_STRICT.keys(),
];

export const serviceNumber = (name: string): number => ~SERVICES.indexOf(name);
