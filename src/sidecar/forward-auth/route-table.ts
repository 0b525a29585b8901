import type { Problem } from "../../errors.js";
import type { Entity } from "../../model/records.js";
import { didYouMean } from "../../problems.js";
import { ambiguityIn, refuseRequest, type Segment } from "./request-path.js";

export interface Route {
  method: string;
  /** A template such as `/accounts/{id}/instructions`. */
  path: string;
  privilege: string;
  /** Its type and id may use the path's parameters. */
  resource?: Entity;
  deferApproval?: boolean;
}

const PARAMETERS = /\{(\w+)\}/g;
const LITERAL = /^[\w.~!$&'()+,=:@-]+$/;

const stepsOf = (template: string): string[] => (template === "/" ? [] : template.slice(1).split("/"));
const parameterOf = (step: string): string | undefined => /^\{(\w+)\}$/.exec(step)?.[1];
const isLiteral = (step: string): boolean => parameterOf(step) === undefined;
const loosely = (text: string): string => text.normalize("NFKC").toUpperCase().toLowerCase();

function* templateProblems({ path, resource }: Route): Generator<Problem> {
  if (!path.startsWith("/")) return yield { path: ["path"], message: "must start with /" };
  const names: string[] = [];
  for (const step of stepsOf(path)) {
    const name = parameterOf(step);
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
function clash(first: Route, second: Route): boolean {
  const [mine, theirs] = [stepsOf(first.path), stepsOf(second.path)];
  if (first.method !== second.method || mine.length !== theirs.length) return false;
  const pairs = mine.map((step, position) => [step, theirs[position] as string] as const);
  if (pairs.some(([a, b]) => isLiteral(a) && isLiteral(b) && loosely(a) !== loosely(b))) return false;
  return (
    pairs.some(([a, b]) => isLiteral(a) && !isLiteral(b)) === pairs.some(([a, b]) => isLiteral(b) && !isLiteral(a))
  );
}

/** What keeps these routes from making a table. Paths start at the list. */
export function* routeProblems(routes: Route[]): Generator<Problem> {
  for (const [position, route] of routes.entries()) {
    for (const { path, message } of templateProblems(route)) yield { path: [position, ...path], message };
    const rival = routes.slice(0, position).find((earlier) => clash(earlier, route));
    if (rival) yield { path: [position, "path"], message: `a request could fit both this and ${rival.path}` };
  }
}

/** Finds the one route of a request. Plain text wins over a parameter, whatever the order in the file. */
export class RouteTable {
  readonly #entries: { route: Route; steps: string[] }[];

  constructor(routes: Route[]) {
    this.#entries = routes
      .map((route) => ({ route, steps: stepsOf(route.path) }))
      .sort((a, b) => b.steps.filter(isLiteral).length - a.steps.filter(isLiteral).length);
  }

  /** The route, with the path's values in its resource. Fails with `not_permitted`. */
  match(method: string, segments: Segment[]): Route {
    const fits = (steps: string[], same: (step: string, segment: Segment) => boolean): boolean =>
      steps.length === segments.length &&
      steps.every((step, position) => !isLiteral(step) || same(step, segments[position] as Segment));
    // A service may ignore case or decode before it routes, so a near miss of plain text must not pass as a parameter.
    const found = this.#entries.find(
      ({ route, steps }) => route.method === method && fits(steps, (step, { text }) => loosely(step) === loosely(text)),
    );
    if (!found || !fits(found.steps, (step, { raw }) => step === raw)) refuseRequest("its route is not listed");
    const { route, steps } = found;
    const fill = (template: string): string =>
      template.replace(PARAMETERS, (parameter) => (segments[steps.indexOf(parameter)] as Segment).text);
    return { ...route, resource: route.resource && { type: fill(route.resource.type), id: fill(route.resource.id) } };
  }
}
