import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";

/** What befalls a commit: cut off before Redis has it, or after; or held back until `release`. */
type Mishap = "lose request" | "lose reply" | "delay request";

/** A TCP relay in front of a Redis, which misbehaves on request. It is closed when the test ends. */
export async function startProxy(redisPort: number) {
  const sockets = new Set<Socket>();
  const dead = new WeakSet<Socket>();
  let trap: { marker: string; mishap: Mishap } | undefined;
  let held: { upstream: Socket; chunk: Buffer } | undefined;
  let sprung = 0;
  let sent = "";

  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: redisPort, host: "127.0.0.1", noDelay: true });
    let loseReply = false;
    for (const [socket, other] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(socket);
      socket.on("error", () => {});
      socket.on("close", () => {
        sockets.delete(socket);
        if (!dead.has(other)) other.destroy();
      });
    }
    client.on("data", (chunk: Buffer) => {
      if (dead.has(client)) return;
      sent += chunk.toString("latin1");
      const mishap = trap && chunk.includes(trap.marker) ? trap.mishap : undefined;
      if (mishap) {
        trap = undefined;
        sprung++;
      }
      if (mishap === "lose request") client.destroy();
      else if (mishap === "delay request") {
        dead.add(upstream);
        held = { upstream, chunk };
      } else {
        loseReply ||= mishap === "lose reply";
        upstream.write(chunk);
      }
    });
    upstream.on("data", (chunk: Buffer) => {
      // After NOSCRIPT the commit is still to come.
      if (loseReply && !chunk.includes("NOSCRIPT")) client.destroy();
      else if (!dead.has(upstream)) client.write(chunk);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });

  return {
    url: `redis://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** Makes `mishap` befall the next request that contains `marker`. */
    arm(marker: string, mishap: Mishap) {
      trap = { marker, mishap };
    },
    /** How many mishaps there have been. */
    sprung: () => sprung,
    /** Everything that clients have sent. */
    sent: () => sent,
    /** Delivers the delayed request, and resolves with Redis's reply. */
    async release() {
      if (!held) throw new Error("No request is held");
      held.upstream.write(held.chunk);
      return String((await once(held.upstream, "data"))[0]);
    },
    /** The present connections stay open and carry nothing, as when a firewall forgets them. */
    silence() {
      for (const socket of sockets) dead.add(socket);
    },
  };
}
