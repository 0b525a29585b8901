import { collectDefaultMetrics, type Metric, Registry } from "prom-client";
import { PolicyFileSource } from "../../../data-sync/policy-file.js";
import { Replica } from "../../../data-sync/replica/replica.js";
import type { Health, LiveAuthorizer } from "../../authorizer/live-authorizer.js";
import type { Logger } from "../../log.js";
import { packageVersion } from "../../package-files.js";
import type { Decider } from "../decisions/decider.js";
import type { DecisionLog } from "./decision-log.js";
import { Failures } from "./failures.js";
import { LATENCY_BOUNDS_MS, Latency } from "./latency.js";

interface Sample {
  value: number;
  labels: Record<string, string | number>;
  metricName?: string;
}

const DURATION = "partyscope_request_duration_seconds";

/** Figures are kept as plain numbers where they arise, and read at each scrape. No label comes from a request. */
export class Metrics {
  readonly failures: Failures;
  readonly #registry = new Registry();
  readonly #latencies = new Map<string, Latency>();

  constructor(
    authorizer: LiveAuthorizer,
    decider: Decider,
    log: DecisionLog | undefined,
    logger: Logger,
    health: () => Health,
  ) {
    this.failures = new Failures(logger);
    this.#add("counter", "decisions_total", "Decisions, by reason", () =>
      [...decider.countByReason].map(([reason, { count }]) => ({ value: count, labels: { reason } })),
    );
    this.#add("counter", "request_errors_total", "Requests answered with an error, by its code", () =>
      [...this.failures.countByCode].map(([code, value]) => ({ value, labels: { code } })),
    );
    this.#add("histogram", "request_duration_seconds", "From a whole request to its answer, errors aside", () =>
      [...this.#latencies].flatMap(([route, latency]) => histogram(route, latency)),
    );
    this.#addState(authorizer, health);
    if (log) {
      this.#add("counter", "decision_log_written_total", "Events written to the decision log", () => log.written);
      this.#add("counter", "decision_log_dropped_total", "Events lost to the decision log", () => log.dropped);
    }
    collectDefaultMetrics({ register: this.#registry });
    // Gauges named like counters, which Prometheus's own checker refuses. Each has a twin by type.
    for (const what of ["handles", "requests", "resources"]) {
      this.#registry.removeSingleMetric(`nodejs_active_${what}_total`);
    }
  }

  latencyOf(route: string): Latency {
    const latency = this.#latencies.get(route) ?? new Latency();
    this.#latencies.set(route, latency);
    return latency;
  }

  /** In Prometheus's text format. */
  text(): Promise<string> {
    return this.#registry.metrics();
  }

  #addState(authorizer: LiveAuthorizer, health: () => Health): void {
    const version = packageVersion();
    const statistics = authorizer.statistics.bind(authorizer);
    this.#add("gauge", "info", "The version, and the digest of the policy in force", () => [
      { value: 1, labels: { version, policy: health().policy ?? "" } },
    ]);
    this.#add("gauge", "ready", "1 while policy and data are loaded and fresh", () => Number(health().ready));
    this.#add("gauge", "problems", "How many problems /health/ready lists", () => health().problems.length);
    this.#add("gauge", "revision", "The sequence number of the revision in service", () => statistics().sequence);
    this.#add("gauge", "staleness_seconds", "Since the data was last known to be the newest", () => {
      const { ageMs } = health();
      return ageMs === null ? [] : ageMs / 1000;
    });
    this.#add("counter", "policy_reloads_total", "New policies, by whether they came into force", () => [
      { value: statistics().policySwaps, labels: { outcome: "activated" } },
      { value: statistics().policyRejections, labels: { outcome: "rejected" } },
    ]);
    this.#add(
      "counter",
      "data_reloads_total",
      "Engines built anew for a change of the data",
      () => statistics().rebuilds,
    );
    this.#add("gauge", "wasm_heap_bytes", "WASM memory that holds the data", () => statistics().heapBytes);
    const source = authorizer.source instanceof PolicyFileSource ? authorizer.source.inner : authorizer.source;
    if (source instanceof Replica) {
      this.#add("counter", "store_rewinds_total", "Times the store lost history", () => source.rewinds);
      this.#add("counter", "store_repairs_total", "Times this sidecar put lost entries back", () => source.repairs);
      this.#add("gauge", "store_writable", "1 while the store would take a change from here", () =>
        Number(source.takesChanges),
      );
    }
  }

  #add(type: string, shortName: string, help: string, read: () => number | Sample[]): void {
    const name = `partyscope_${shortName}`;
    const get = (): object => {
      const found = read();
      return { name, help, type, values: typeof found === "number" ? [{ value: found, labels: {} }] : found };
    };
    // All that a registry asks of a metric. The client's own classes cannot be set to totals that are kept elsewhere.
    this.#registry.registerMetric({ name, type, get } as unknown as Metric);
  }
}

function histogram(route: string, { counts, sumMs }: Latency): Sample[] {
  let total = 0;
  const buckets = [...counts].map((count, index): Sample => {
    const bound = LATENCY_BOUNDS_MS[index];
    total += count;
    const le = bound === undefined ? "+Inf" : Number((bound / 1000).toPrecision(3));
    return { metricName: `${DURATION}_bucket`, labels: { route, le }, value: total };
  });
  return [
    ...buckets,
    { metricName: `${DURATION}_sum`, labels: { route }, value: sumMs / 1000 },
    { metricName: `${DURATION}_count`, labels: { route }, value: total },
  ];
}
