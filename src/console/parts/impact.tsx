import type { VNode } from "preact";
import type { Impact, Triple } from "../../admin/impact/types.js";
import { Icon } from "./icon.js";
import { counted, Ids, typeInWords } from "./names.js";
import { Notice } from "./states.js";

function byObject(triples: Triple[]): Map<string, Triple[]> {
  const groups = new Map<string, Triple[]>();
  for (const triple of triples) {
    const key = JSON.stringify([triple.privilege, triple.object]);
    groups.set(key, [...(groups.get(key) ?? []), triple]);
  }
  return groups;
}

function Triples({
  kind,
  triples,
  complete,
}: {
  kind: "lost" | "gained";
  triples: Triple[];
  complete: boolean;
}): VNode {
  const users = new Set(triples.map(({ user }) => user)).size;
  const verb = `${kind === "lost" ? "lose" : "gain"}${users === 1 ? "s" : ""}`;
  const title = `${complete ? "" : "At least "}${counted(users, "user")} ${verb} access`;
  return (
    <section class={kind} aria-label={kind === "lost" ? "Losses" : "Gains"}>
      <h3>
        <Icon name={kind === "lost" ? "minus" : "plus"} /> {title}
      </h3>
      <table class="list even">
        <thead>
          <tr>
            <th>Users</th>
            <th>Object</th>
            <th>Privilege</th>
          </tr>
        </thead>
        <tbody>
          {Array.from(byObject(triples), ([key, group]) => {
            const { object, privilege } = group[0] as Triple;
            return (
              <tr key={key}>
                <td>
                  <Ids ids={group.map(({ user }) => user)} />
                </td>
                <td>
                  <bdi>{object?.id}</bdi>{" "}
                  <span class="muted">{object ? typeInWords(object.type) : "the whole function"}</span>
                </td>
                <td>
                  <bdi>{privilege}</bdi>
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </section>
  );
}

/** Who loses and who gains what. */
export function ImpactTables({ impact: { lost, gained, complete } }: { impact: Impact }): VNode {
  const untouched = [lost.length === 0 && "loses", gained.length === 0 && "gains"].filter(Boolean).join(" or ");
  return (
    <>
      {!complete && <Notice tone="warning">This is only the start of the list: the change reaches further.</Notice>}
      {lost.length > 0 && <Triples kind="lost" triples={lost} complete={complete} />}
      {gained.length > 0 && <Triples kind="gained" triples={gained} complete={complete} />}
      {complete && untouched && <p class="muted">No user that you can see {untouched} access at present.</p>}
    </>
  );
}
