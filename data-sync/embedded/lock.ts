import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdir, open, readdir, rm, stat, symlink } from "node:fs/promises";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { PartyscopeError } from "../../src/errors.js";
import { sleep } from "../waiting.js";
import { errnoOf, unlessMissing } from "./disk.js";
import type { Layout } from "./layout.js";

const ATTEMPTS = 8;
const SOCKET_NAME = /^\d+-[0-9a-f]{12}$/;
/** A socket's whole path may have about 100 bytes. */
const MAX_FOLDER_BYTES = 75;

export interface Lock {
  /** False if its socket has been removed, so that another writer may have come in. */
  isHeld(): Promise<boolean>;
  release(): Promise<void>;
}

interface ShortPath {
  path: string;
  close(): Promise<void>;
}

/**
 * The lock is a listening Unix socket. The kernel closes it when its process dies, so neither a reused process id nor
 * another container's can be mistaken for its holder. Each contender first listens, and then looks for others: of two
 * that race, at least one sees the other and steps back.
 */
export async function acquireLock(layout: Layout): Promise<Lock> {
  await mkdir(layout.lock, { recursive: true });
  for (let attempt = 1; ; attempt++) {
    const short = await shortPathTo(layout.lock);
    const name = `${process.pid}-${randomBytes(6).toString("hex")}`;
    const server = createServer((socket) => socket.destroy()).unref();
    const lock: Lock = {
      isHeld: async () => (await unlessMissing(stat(join(layout.lock, name)))) !== undefined,
      release: () => new Promise((resolve) => server.close(resolve)).then(short.close),
    };
    let rival: string | undefined;
    try {
      await once(server.listen({ path: join(short.path, name), exclusive: true, writableAll: true }), "listening");
      // A failure to accept a rival's probe leaves the socket listening.
      server.on("error", () => {});
      rival = await findRival(short.path, name);
      if (rival === undefined && (await lock.isHeld())) return lock;
    } catch (error) {
      // A rival can take a socket that is not yet listening for a dead one, and remove it.
      if (errnoOf(error) !== "ENOENT" || attempt === ATTEMPTS) {
        await lock.release();
        throw error;
      }
    }
    await lock.release();
    if (attempt === ATTEMPTS) throw locked(layout, rival);
    await sleep(Math.random() * 20 * attempt);
  }
}

/** The name of another socket that is listening. Those of dead processes are removed on the way. */
async function findRival(folder: string, own: string): Promise<string | undefined> {
  for (const name of await readdir(folder)) {
    if (name === own || !SOCKET_NAME.test(name)) continue;
    const socket = connect(join(folder, name));
    const isAlive = await once(socket, "connect").then(
      () => true,
      (error) => errnoOf(error) !== "ECONNREFUSED" && errnoOf(error) !== "ENOENT",
    );
    socket.destroy();
    if (isAlive) return name;
    await rm(join(folder, name), { force: true });
  }
  return undefined;
}

async function shortPathTo(folder: string): Promise<ShortPath> {
  if (Buffer.byteLength(folder) <= MAX_FOLDER_BYTES) return { path: folder, close: async () => {} };
  if (process.platform === "linux") {
    const handle = await open(folder, "r");
    return { path: `/proc/self/fd/${handle.fd}`, close: () => handle.close() };
  }
  const link = `/tmp/partyscope-${randomBytes(8).toString("hex")}`;
  await symlink(folder, link);
  return { path: link, close: () => rm(link, { force: true }) };
}

function locked({ folder }: Layout, rival: string | undefined): PartyscopeError {
  const holder = rival === undefined ? "another process" : `process ${Number.parseInt(rival, 10)}`;
  return new PartyscopeError(
    "store_locked",
    `The store ${folder} is locked: ${holder} is its one writer. Stop that, or make the change through its admin API`,
  );
}
