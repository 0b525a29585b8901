import type { Entity } from "../../model/records.js";
import { loosely, type RequestPath, type Segment, splitPath } from "./request-path.js";

/** A line of the routes file. It has a privilege unless it is public. */
export interface ServiceRoute {
  method: string;
  /** A template such as `/accounts/{id}/instructions`. */
  path: string;
  public?: boolean;
  privilege?: string;
  /** Its type and id may use the path's parameters. */
  resource?: Entity;
  deferApproval?: boolean;
}

/** A route, and the object that a request to it names. */
export interface Match {
  route: ServiceRoute;
  resource: Entity | undefined;
}

interface Entry {
  route: ServiceRoute;
  endsInSlash: boolean;
  /** The steps that are plain text. */
  literals: { position: number; exact: string; loose: string }[];
  resourceIn(segments: Segment[]): Entity | undefined;
}

export const PARAMETERS = /\{(\w+)\}/g;
export const isLiteral = (step: string): boolean => !/^\{\w+\}$/.test(step);

/** Gives the template's text, with the path's values in place of its parameters. */
function filler(template: string, steps: string[]): (segments: Segment[]) => string {
  const parts = template.split(PARAMETERS).map((part, at) => (at % 2 === 0 ? part : steps.indexOf(`{${part}}`)));
  return (segments) => {
    let text = "";
    for (const part of parts) text += typeof part === "string" ? part : (segments[part] as Segment).text;
    return text;
  };
}

function entryOf(route: ServiceRoute): Entry {
  const { steps, endsInSlash } = splitPath(route.path);
  const literals = steps.flatMap((exact, position) =>
    isLiteral(exact) ? { position, exact, loose: loosely(exact) } : [],
  );
  const fill = route.resource && { type: filler(route.resource.type, steps), id: filler(route.resource.id, steps) };
  const resourceIn: Entry["resourceIn"] = (segments) => fill && { type: fill.type(segments), id: fill.id(segments) };
  return { route, endsInSlash, literals, resourceIn };
}

/** Finds the one route of a request. Plain text wins over a parameter, whatever the order in the file. */
export class RouteTable {
  readonly routes: ServiceRoute[];
  /** By method, then by the number of steps. Those with the most plain text come first. */
  readonly #entries = new Map<string, Entry[][]>();

  constructor(routes: ServiceRoute[]) {
    this.routes = routes;
    for (const entry of routes.map(entryOf).sort((a, b) => b.literals.length - a.literals.length)) {
      const { method, path } = entry.route;
      const { length } = splitPath(path).steps;
      const byLength = this.#entries.get(method) ?? [];
      byLength[length] = [...(byLength[length] ?? []), entry];
      this.#entries.set(method, byLength);
    }
  }

  /**
   * A service may ignore case or a final slash, or decode before it routes. So the route is sought as loosely as that,
   * and must then fit exactly: a near miss of plain text does not pass as a parameter.
   */
  match(method: string, { segments, endsInSlash }: RequestPath): Match | undefined {
    let mostLiterals = 0;
    for (const entry of this.#entries.get(method)?.[segments.length] ?? []) {
      const { literals } = entry;
      if (literals.length < mostLiterals) break;
      if (!literals.every(({ position, loose }) => segments[position]?.loose === loose)) continue;
      mostLiterals = literals.length;
      if (entry.endsInSlash !== endsInSlash) continue;
      if (!literals.every(({ position, exact }) => segments[position]?.raw === exact)) break;
      return { route: entry.route, resource: entry.resourceIn(segments) };
    }
    return undefined;
  }
}
