import type { VNode } from "preact";
import type { Impact, Triple } from "../../admin/previewing/impact-types.js";
import { Icon } from "./icon.js";
import { counted, Ids, typeInWords } from "./names.js";
import { Notice } from "./states.js";

const OBJECTS_IN_SIGHT = 6;

/** Users who lose, or gain, the very same objects of one type under one privilege. */
interface Line {
  privilege: string;
  type: string | undefined;
  objects: string[];
  users: string[];
}

function linesOf(triples: Triple[]): Map<string, Line> {
  const ofUser = new Map<string, Line>();
  for (const { user, privilege, object } of triples) {
    const key = JSON.stringify([user, privilege, object?.type]);
    if (!ofUser.has(key)) ofUser.set(key, { privilege, type: object?.type, objects: [], users: [user] });
    if (object) ofUser.get(key)?.objects.push(object.id);
  }
  const lines = new Map<string, Line>();
  for (const line of ofUser.values()) {
    const key = JSON.stringify([line.privilege, line.type, line.objects.sort()]);
    lines.set(key, { ...line, users: [...(lines.get(key)?.users ?? []), ...line.users] });
  }
  return lines;
}

function headline(verb: "lose" | "gain", triples: Triple[], complete: boolean): string {
  const users = new Set(triples.map(({ user }) => user)).size;
  return `${complete ? "" : "At least "}${counted(users, "user")} ${verb}${users === 1 ? "s" : ""} access`;
}

function Triples({ verb, triples, complete }: { verb: "lose" | "gain"; triples: Triple[]; complete: boolean }): VNode {
  return (
    <section class={verb} aria-label={verb === "lose" ? "Losses" : "Gains"}>
      <h3>
        <Icon name={verb === "lose" ? "minus" : "plus"} /> {headline(verb, triples, complete)}
      </h3>
      <table class="list impact">
        <thead>
          <tr>
            <th>Users</th>
            <th>Objects</th>
            <th>Privilege</th>
          </tr>
        </thead>
        <tbody>
          {Array.from(linesOf(triples), ([key, { users, objects, type, privilege }]) => (
            <tr key={key}>
              <td>
                <Ids ids={users} />
              </td>
              <td>
                {type === "owned_by" && "Unlisted objects of "}
                <Ids ids={objects} inSight={OBJECTS_IN_SIGHT} />{" "}
                {type !== "owned_by" && (
                  <span class="muted">{type ? `(${typeInWords(type)})` : "the whole function"}</span>
                )}
              </td>
              <td>
                <bdi>{privilege}</bdi>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

/** Who loses and who gains what. Both are said first, so that one long table cannot hide the other. */
export function ImpactTables({ impact: { lost, gained, complete } }: { impact: Impact }): VNode {
  const untouched = [lost.length === 0 && "loses", gained.length === 0 && "gains"].filter(Boolean).join(" or ");
  return (
    <>
      {!complete && <Notice tone="warning">This list is not complete: the change may reach further.</Notice>}
      {!untouched && (
        <Notice tone="info">
          {headline("lose", lost, complete)}. {headline("gain", gained, complete)}.
        </Notice>
      )}
      {lost.length > 0 && <Triples verb="lose" triples={lost} complete={complete} />}
      {gained.length > 0 && <Triples verb="gain" triples={gained} complete={complete} />}
      {complete && untouched && <p class="muted">As far as you can see, nobody {untouched} access at present.</p>}
    </>
  );
}
