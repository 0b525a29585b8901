import type { Problem } from "../../errors.js";
import { didYouMean } from "../../problems.js";
import { ambiguityIn, loosely, splitPath } from "./request-path.js";
import { isLiteral, PARAMETERS, type ServiceRoute } from "./route-table.js";

const LITERAL = /^[\w.~!$&'()+,=:@-]+$/;

function* accessProblems(route: ServiceRoute): Generator<Problem> {
  if (!route.public && route.privilege === undefined) {
    yield { path: [], message: 'the field "privilege" is missing; a route that needs none says "public: true"' };
  }
  for (const field of route.public ? (["privilege", "resource", "deferApproval"] as const) : []) {
    if (route[field] !== undefined) yield { path: [field], message: "would not be checked, as the route is public" };
  }
}

function* templateProblems({ path, resource }: ServiceRoute): Generator<Problem> {
  if (!path.startsWith("/")) return yield { path: ["path"], message: "must start with /" };
  const names: string[] = [];
  for (const step of splitPath(path).steps) {
    const name = isLiteral(step) ? undefined : step.slice(1, -1);
    const ambiguity = ambiguityIn(step);
    if (name !== undefined && names.includes(name)) yield { path: ["path"], message: `has ${step} twice` };
    else if (name !== undefined) names.push(name);
    else if (ambiguity) yield { path: ["path"], message: `has ${ambiguity}` };
    else if (!LITERAL.test(step) || step.startsWith(":")) {
      yield { path: ["path"], message: `${JSON.stringify(step)} is neither plain text nor a whole {parameter}` };
    }
  }
  for (const [field, template] of Object.entries<string>({ ...resource })) {
    for (const [whole, name = ""] of template.matchAll(PARAMETERS)) {
      if (names.includes(name)) continue;
      yield { path: ["resource", field], message: `the path has no ${whole}${didYouMean(name, names)}` };
    }
  }
}

/** Whether some request fits both, while neither is a special case of the other. */
function clash(first: ServiceRoute, second: ServiceRoute): boolean {
  const [mine, theirs] = [splitPath(first.path), splitPath(second.path)];
  if (first.method !== second.method || mine.endsInSlash !== theirs.endsInSlash) return false;
  if (mine.steps.length !== theirs.steps.length) return false;
  const pairs = mine.steps.map((step, position) => [step, theirs.steps[position] as string] as const);
  if (pairs.some(([a, b]) => isLiteral(a) && isLiteral(b) && loosely(a) !== loosely(b))) return false;
  return (
    pairs.some(([a, b]) => isLiteral(a) && !isLiteral(b)) === pairs.some(([a, b]) => isLiteral(b) && !isLiteral(a))
  );
}

/** What keeps a file's routes from making a table. */
export function* routeProblems({ routes }: { routes: ServiceRoute[] }): Generator<Problem> {
  for (const [position, route] of routes.entries()) {
    const at = ["routes", position];
    for (const { path, message } of [...accessProblems(route), ...templateProblems(route)]) {
      yield { path: [...at, ...path], message };
    }
    const rival = routes.slice(0, position).find((earlier) => clash(earlier, route));
    if (rival) yield { path: [...at, "path"], message: `a request could fit both this and ${rival.path}` };
  }
}
