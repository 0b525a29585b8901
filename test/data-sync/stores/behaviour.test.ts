import { onBothStores } from "./backends.js";
import { commits } from "./commits.js";
import { contract } from "./contract.js";
import { copying } from "./copying.js";
import { history } from "./history.js";
import { losses } from "./losses.js";
import { snapshots } from "./snapshots.js";
import { syncing } from "./syncing.js";

onBothStores("the store interface", contract);
onBothStores("committing and following", commits);
onBothStores("snapshots", snapshots);
onBothStores("a new, emptied, rewound or damaged store", losses);
onBothStores("the history", history);
onBothStores("copying", copying);
onBothStores("syncing", syncing);
