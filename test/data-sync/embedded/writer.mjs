// A process that writes to the store in a folder: `writer.mjs FOLDER`. Each line of its input, `COUNT BYTES`, asks for
// that many commits of that size. It prints a line of JSON when it has the store, and one for each commit.
import { createInterface } from "node:readline";
import { openEmbeddedStore } from "../../../dist/data-sync/embedded/embedded-store.js";
import { Replica } from "../../../dist/data-sync/replica/replica.js";

const say = (value) => console.log(JSON.stringify(value));
const sayFailure = ({ code, message }) => say({ code, message });

/** Two records in each change set, so that half of one would show. */
function pairOfUsers({ sequence }, bytes) {
  const put = (id) => ({
    op: "put",
    kind: "user",
    record: { id, party: "BANK1", attributes: { pad: "x".repeat(bytes / 2) } },
  });
  const changes = [put(`left-${sequence + 1}`), put(`right-${sequence + 1}`)];
  return { kind: "changes", origin: "admin", author: { type: "operator" }, changes };
}

const store = await openEmbeddedStore(process.argv[2], { writable: true }).catch(sayFailure);
if (store) {
  const replica = new Replica(store, { snapshotCost: 200 });
  await replica.refresh();
  say({ opened: true });
  for await (const line of createInterface({ input: process.stdin })) {
    const [count, bytes] = line.split(" ").map(Number);
    for (let done = 0; done < count; done++) {
      await replica.commit((state) => pairOfUsers(state, bytes)).then(({ revision }) => say({ revision }), sayFailure);
    }
  }
  await replica.close();
}
