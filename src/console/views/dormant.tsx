import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { DormantItem } from "../../admin/change-schemas.js";
import type { PartyItem } from "../../admin/reading/browse-schemas.js";
import type { KindedKey } from "../../model/records.js";
import { usePages } from "../data/use-pages.js";
import { PreviewDialog } from "../dialogs/preview.js";
import { ChangeButton } from "../parts/change-button.js";
import { Checkbox } from "../parts/checkbox.js";
import { Heading } from "../parts/heading.js";
import { Id } from "../parts/names.js";
import { Paged } from "../parts/pager.js";
import { RecordWords } from "../parts/records.js";
import { Table } from "../parts/table.js";

const REASONS: Record<DormantItem["reason"], string> = {
  privilege_not_held: "The party does not hold the privilege",
  outside_party_scope: "The object is outside the party's scope",
  role_not_available: "The party neither owns nor has the role",
  no_longer_grantable: "The party could no longer give it",
};

export function DormantView({ party }: { party: PartyItem }): VNode {
  const [everywhere, setEverywhere] = useState(false);
  const pages = usePages<DormantItem>("dormant", { party: everywhere ? undefined : party.id, limit: 25 });
  const cascade = <PreviewDialog title="Remove dormant grants" changes={[{ op: "cascade", party: party.id }]} />;
  return (
    <>
      <Heading
        title={<>Dormant grants of {everywhere ? "every party" : <Id>{party.id}</Id>}</>}
        about="Each has outlived what the party itself had, and would wake up if the party were given that again."
      >
        <Checkbox checked={everywhere} onChange={setEverywhere}>
          Every party
        </Checkbox>
        {!everywhere && Boolean(pages.data?.items.length) && (
          <ChangeButton class="primary" opens={cascade}>
            Remove all…
          </ChangeButton>
        )}
      </Heading>
      <Paged pages={pages} what="dormant grants" empty="There are no dormant grants here.">
        {(items) => (
          <Table head={["Party", "Grant", "Why it is dormant"]}>
            {items.map((item) => (
              <tr key={JSON.stringify(item)}>
                <td>
                  <bdi>{item.party}</bdi>
                </td>
                <td class="sentence">
                  <RecordWords {...(item as KindedKey)} />
                </td>
                <td>{REASONS[item.reason]}</td>
              </tr>
            ))}
          </Table>
        )}
      </Paged>
    </>
  );
}
