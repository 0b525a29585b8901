import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";

/** What befalls a commit: cut off before Redis has it, or after; or held back until `release`. */
type Mishap = "lose request" | "lose reply" | "delay request";

/** A TCP relay in front of a Redis, which misbehaves on request. It is closed when the test ends. */
export async function startProxy(redisPort: number) {
  const sockets = new Set<Socket>();
  const dead = new WeakSet<Socket>();
  /** Those that outlive their client, for a delayed request. */
  const lingering = new WeakSet<Socket>();
  let trap: { marker: string; mishap: Mishap; onSprung?: () => void } | undefined;
  let held: { upstream: Socket; chunk: Buffer } | undefined;
  let partitioned = false;
  let sent = "";

  const server = createServer({ noDelay: true }, (client) => {
    if (partitioned) return void client.destroy();
    const upstream = connect({ port: redisPort, host: "127.0.0.1", noDelay: true });
    let onLostReply: (() => void) | undefined;
    for (const [socket, other] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(socket);
      socket.on("error", () => {});
      socket.on("close", () => {
        sockets.delete(socket);
        if (!dead.has(other) && !lingering.has(other)) other.destroy();
      });
    }
    client.on("data", (chunk: Buffer) => {
      if (dead.has(client)) return;
      sent += chunk.toString("latin1");
      if (!trap || !chunk.includes(trap.marker)) return void upstream.write(chunk);
      const { mishap, onSprung = () => {} } = trap;
      trap = undefined;
      if (mishap === "lose reply") {
        onLostReply = onSprung;
        return void upstream.write(chunk);
      }
      if (mishap === "lose request") client.destroy();
      else {
        lingering.add(upstream);
        held = { upstream, chunk };
      }
      onSprung();
    });
    upstream.on("data", (chunk: Buffer) => {
      // After NOSCRIPT the commit is still to come.
      if (onLostReply && !chunk.includes("NOSCRIPT")) {
        client.destroy();
        onLostReply();
      } else if (!dead.has(upstream)) client.write(chunk);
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
    arm(marker: string, mishap: Mishap, onSprung?: () => void) {
      trap = { marker, mishap, onSprung };
    },
    /** Cuts every connection and refuses new ones, until the function that it gives is called. */
    partition() {
      partitioned = true;
      for (const socket of sockets) socket.destroy();
      return () => {
        partitioned = false;
      };
    },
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
