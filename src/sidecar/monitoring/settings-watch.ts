import type { Source } from "../../../data-sync/source.js";
import type { Model } from "../../model/model.js";
import type { SidecarSettings } from "../context.js";
import type { ServiceRoute } from "../forward-auth/route-table.js";

function hasType(model: Model, type: string): boolean {
  for (const { objectTypes } of model.privileges.range()) if (objectTypes?.includes(type)) return true;
  for (const _object of model.objects.range(type)) return true;
  return type === "party";
}

function routeFault({ privilege: id, resource }: ServiceRoute, model: Model): string | undefined {
  if (id === undefined) return undefined;
  const privilege = model.privileges.find(id);
  if (!privilege) return `names the privilege ${JSON.stringify(id)}, which the model lacks`;
  const { objectTypes } = privilege;
  if (!resource) return objectTypes && `names no resource, and the privilege ${JSON.stringify(id)} needs one`;
  if (resource.type.includes("{") || objectTypes?.includes(resource.type)) return undefined;
  const named = `names the type ${JSON.stringify(resource.type)}`;
  if (!hasType(model, resource.type)) return `${named}, which the model lacks`;
  return objectTypes && `${named}, to which the privilege ${JSON.stringify(id)} does not apply`;
}

function* mismatches({ forwardAuth, issuers = [] }: SidecarSettings, model: Model): Generator<string> {
  for (const route of forwardAuth?.table.routes ?? []) {
    const fault = routeFault(route, model);
    if (fault) yield `The route ${route.method} ${route.path} ${fault}`;
  }
  for (const { issuer, parties = [] } of issuers) {
    for (const party of parties.filter((id) => !model.parties.find(id))) {
      yield `The issuer ${issuer} names the party ${JSON.stringify(party)}, which the model lacks`;
    }
  }
}

/** Finds what the routes and the issuers name and the model lacks. It is only a warning: the model may yet gain it. */
export class SettingsWatch {
  warnings: string[] = [];
  readonly close: () => void;

  constructor(source: Source, settings: SidecarSettings) {
    const look = (): void => {
      const found = source.state ? [...mismatches(settings, source.state.model)] : [];
      for (const cause of found.filter((warning) => !this.warnings.includes(warning))) {
        settings.logger.warn({ cause }, "A setting does not fit the model");
      }
      this.warnings = found;
    };
    this.close = source.subscribe(look);
    look();
  }
}
