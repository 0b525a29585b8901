// The released types, written out. The package must go on taking all that these took, and giving all that they gave.
import type { Request, RequestHandler } from "express";
import type * as library from "partyscope";
import type * as client from "partyscope/client";
import type * as express from "partyscope/express";

/** Compiles only while `Actual` can stand in for `Released`, with each of its fields. */
type Keeps<Released, Actual extends Released & Record<Exclude<keyof Released, keyof Actual>, never>> = Actual;
/** The same for something that callers pass in. */
type Takes<Actual, Released extends Actual & Partial<Record<Exclude<keyof Released, keyof Actual>, never>>> = Released;

type Properties = Record<string, unknown>;
type Entity = { type: string; id: string };
type Described = { name?: string; attributes?: Properties };
type Terms = { validFrom?: string; expiresAt?: string; grantedBy?: string };
type Flags = { deny?: boolean; admin?: boolean; fourEyes?: boolean; objectsOnly?: boolean };

interface Records {
  privilege: { id: string; objectTypes?: string[]; defaultScope?: "owned" | "all"; name?: string };
  party: Described & { id: string; parent?: string; type?: string };
  user: Described & { id: string; party: string; lockedFrom?: string };
  object: Described & Entity & { owner: string };
  group: { id: string; owner: string; objectType: string; members: string[]; name?: string };
  role: { id: string; owner: string; name?: string };
  roleGrant: Terms & { role: string; grantee: { type: "user" | "party"; id: string } };
  grant: Terms & Flags & { grantee: { type: "user" | "party" | "role"; id: string }; privilege: string; on?: Entity };
}
type Model = { version?: 1; $schema?: string; parties?: Records["party"][] } & {
  [Kind in Exclude<keyof Records, "party"> as `${Kind}s`]?: Records[Kind][];
};
type Change =
  | { [Kind in keyof Records]: { op: "put" | "delete"; kind: Kind; record: Records[Kind] } }[keyof Records]
  | { op: "delete"; kind: "user"; record: { id: string } }
  | { op: "addMembers" | "removeMembers"; group: string; members: string[] }
  | { op: "cascade"; party: string };

interface Question {
  subject: Entity & { properties?: Properties };
  action: { name: string; properties?: Properties };
  resource?: Entity & { properties?: Properties };
  context?: { approver?: string; deferApproval?: boolean; [attribute: string]: unknown };
}
type Search<Sought extends keyof Question> = Omit<Question, Sought> & { page?: { limit?: number; token?: string } };
type ResourceSearch = Search<"resource"> & { resource: { type: string } };
type SubjectSearch = Search<"subject"> & { subject: { type: string } };
type Read = { minRevision?: string };
type Commit = { comment?: string; ifRevision?: string; idempotencyKey?: string };

type Decision = { decision: boolean; context: { reason: string; fourEyes?: true; restrictions?: string[] } };
type Counted = { grant: Records["grant"]; roleGrant?: Records["roleGrant"]; via: string[]; status: string };
type Side = { id: string; standing: string; byDefault: boolean; grants: Counted[] };
type Explanation = Decision & { owner?: string; party?: Side; user?: Side };
type Page<Result> = { results: Result[]; page: { next_token: string }; revision: string };
type Triple = { user: string; privilege: string; object: Entity | null };
type Impact = { gained: Triple[]; lost: Triple[]; complete: boolean };
type Health = {
  ready: boolean;
  problems: string[];
  revision: string | null;
  policy: string | null;
  ageMs: number | null;
};
type Failure = Error & { code: string; status: number; reason?: string; problems: { message: string }[] };

interface Access {
  revision: string | undefined;
  explain: (request: Question, options?: Read) => Promise<Explanation>;
  searchResources: (request: ResourceSearch, options?: Read) => Promise<Page<Entity>>;
  searchSubjects: (request: SubjectSearch, options?: Read) => Promise<Page<Entity>>;
  searchActions: (request: Search<"action">, options?: Read) => Promise<Page<{ name: string }>>;
  preview: (changes: Change[], options?: { limit?: number }) => Promise<Impact>;
}
interface Authorizer extends Access {
  check: ((request: Question) => Decision) & ((request: Question, options: Read) => Promise<Decision>);
  waitForRevision: (revision: string, timeoutMs?: number) => Promise<void>;
  commit: (changes: Change[], options?: Commit) => Promise<{ revision: string }>;
  health: () => Health;
  close: () => Promise<void>;
}
interface Client extends Access {
  check: (request: Question, options?: Read) => Promise<Decision>;
  commit: (changes: Change[], options?: Commit) => Promise<{ revision: string; pending?: string }>;
}

type Logger = Record<"info" | "warn" | "error", (fields: object, message: string) => void>;
type AuthorizerOptions = Partial<Record<"store" | "namespace" | "policy" | "verificationKey", string>> & {
  data?: string | Model;
  writable?: boolean;
  maxStalenessMs?: number;
  startTimeoutMs?: number;
  dateOrder?: "dmy" | "mdy";
  logger?: Logger;
};
type ClientOptions = { url: string; token?: string; adminToken?: string; timeoutMs?: number; fetch?: typeof fetch };
type Params = Record<string, string>;
type From<Value> = (req: Request<Params>) => Value | Promise<Value>;
interface AuthorizeOptions {
  privilege: string | From<string>;
  user: From<string | null | undefined>;
  resource?: From<{ type: string; id: string | string[] | undefined; properties?: Properties }>;
  context?: From<Question["context"]>;
  minRevision?: From<string | undefined>;
  onError?: (error: unknown, req: Request<Params>) => void;
}
type Checker = {
  check(request: library.EvaluationRequest, options?: Read): library.Decision | Promise<library.Decision>;
};

export type Pinned = [
  Keeps<(options: AuthorizerOptions) => Promise<Authorizer>, typeof library.createAuthorizer>,
  Keeps<(options: ClientOptions) => Client, typeof client.createClient>,
  Keeps<(checker: Checker, options: AuthorizeOptions) => RequestHandler<Params>, typeof express.authorize<Params>>,
  Keeps<Authorizer, library.Authorizer>,
  Keeps<Client, client.Client>,
  Keeps<Decision, library.Decision>,
  Keeps<Decision["context"], library.Decision["context"]>,
  Keeps<Explanation, library.Explanation>,
  Keeps<Page<Entity>, library.SearchPage<Entity>>,
  Keeps<Impact, library.Impact>,
  Takes<library.Impact, Impact>,
  Keeps<Health, library.Health>,
  Takes<library.Health, Health>,
  Keeps<Failure, library.PartyscopeError>,
  Takes<library.AuthorizerOptions, AuthorizerOptions>,
  Takes<client.ClientOptions, ClientOptions>,
  Takes<express.AuthorizeOptions, AuthorizeOptions>,
  Takes<library.EvaluationRequest, Question>,
  Takes<library.ResourceSearch, ResourceSearch>,
  Takes<library.SubjectSearch, SubjectSearch>,
  Takes<library.ActionSearch, Search<"action">>,
  Takes<library.ModelDocument, Model>,
  Takes<library.Change[], Change[]>,
  Takes<library.Logger, Logger>,
];
