import { Redis, type RedisOptions, ReplyError } from "ioredis";
import { messageOf } from "../../src/errors.js";

/** Redis answered with an error, so it is known what became of the command. */
export class Refusal extends Error {}

const TICK_MS = 50;

/** With these, ioredis never queues, resends or reconnects, and sends nothing that an ACL would have to allow. */
const ONE_LIFE: RedisOptions = {
  lazyConnect: true,
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  retryStrategy: null,
  sentinelRetryStrategy: () => null,
  enableReadyCheck: false,
  disableClientInfo: true,
  maintNotifications: "disabled",
  protocol: 2,
  keepAlive: 10_000,
  connectTimeout: 0,
  disconnectTimeout: 0,
};

/**
 * One connection to one server, for one life. A command is written once or not at all, and whatever two commands
 * learn through one link is about the same server. Its errors hold no secret, unlike those of ioredis.
 */
export class Link {
  readonly openedAt = performance.now();
  readonly #client: Redis;
  readonly #timeoutMs: number;
  readonly #secrets: string[];
  readonly #onEnd: (lost: boolean) => void;
  /** How to fail each unanswered call. */
  readonly #pending = new Set<(error: Error) => void>();
  #failure: Error | undefined;
  #retired = false;
  #holders = 0;

  constructor(options: RedisOptions, timeoutMs: number, onEnd: (lost: boolean) => void) {
    this.#client = new Redis({ ...options, ...ONE_LIFE });
    this.#timeoutMs = timeoutMs;
    this.#secrets = [options.password, options.sentinelPassword].filter((secret): secret is string => !!secret);
    this.#onEnd = onEnd;
    // Also when the socket is sound: after a refused SELECT, ioredis would carry on in database 0.
    this.#client.on("error", (error) => this.end(messageOf(error)));
    this.#client.on("close", () => this.end("the connection was closed"));
  }

  /** False once it has failed, or is only finishing its calls. */
  get usable(): boolean {
    return !this.#failure && !this.#retired;
  }

  get ended(): boolean {
    return this.#failure !== undefined;
  }

  /** The address of the server that it has reached. */
  get peer(): string {
    const { remoteAddress, remotePort } = this.#client.stream;
    return `${remoteAddress} ${remotePort}`;
  }

  connect(): Promise<void> {
    return this.call((client) => client.connect()).catch((error: unknown) => {
      this.end(messageOf(error));
      throw error;
    });
  }

  /** `blockMs` is how long the command is meant to stay unanswered. */
  call<T>(send: (client: Redis) => Promise<T>, blockMs = 0): Promise<T> {
    if (this.#failure) return Promise.reject(this.#failure);
    return new Promise<T>((resolve, reject) => {
      const answer = send(this.#client);
      const watchdog = this.#watch(this.#timeoutMs + blockMs);
      const settle = (): void => {
        clearInterval(watchdog);
        this.#pending.delete(fail);
      };
      const fail = (error: Error): void => {
        reject(error);
        settle();
      };
      this.#pending.add(fail);
      answer.then(
        (reply) => {
          resolve(reply);
          settle();
        },
        (error: unknown) => {
          if (error instanceof ReplyError) fail(new Refusal(this.#redact(messageOf(error))));
          else this.end(messageOf(error));
        },
      );
    });
  }

  /** Keeps it from retiring in the middle of `work`. */
  async hold<T>(work: (link: Link) => Promise<T>): Promise<T> {
    this.#holders++;
    try {
      return await work(this);
    } finally {
      this.#holders--;
      if (this.#retired) this.retire();
    }
  }

  /** Ends once nobody holds it. */
  retire(): void {
    this.#retired = true;
    if (this.#holders === 0) this.end("the connection was replaced");
  }

  /** Ends now, and fails its calls. */
  end(reason: string): void {
    if (this.#failure) return;
    this.#failure = new Error(this.#redact(reason));
    this.#client.disconnect();
    this.#client.stream?.destroy();
    for (const fail of this.#pending) fail(this.#failure);
    this.#onEnd(!this.#retired);
  }

  /**
   * A dead connection can look alive for many minutes, so silence ends it. Silence is counted in ticks, not by the
   * clock: while this process is busy or suspended, an answer may be waiting unread.
   */
  #watch(limitMs: number): NodeJS.Timeout {
    const bytesRead = (): number => this.#client.stream?.bytesRead ?? 0;
    let heard = bytesRead();
    let silentMs = 0;
    return setInterval(() => {
      silentMs = bytesRead() === heard ? silentMs + TICK_MS : 0;
      heard = bytesRead();
      if (silentMs >= limitMs) this.end(`no answer within ${limitMs} ms`);
    }, TICK_MS);
  }

  #redact(text: string): string {
    // Redis quotes the start of an unknown command's arguments, which may be a part of the password.
    const unquoted = text.replace(/, with args beginning with.*/s, "");
    return this.#secrets.reduce((rest, secret) => rest.replaceAll(secret, "***"), unquoted).trim();
  }
}
