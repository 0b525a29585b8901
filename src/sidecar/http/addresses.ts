import { BlockList, isIP, type Socket } from "node:net";

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

/** An address, in brackets or not, or `localhost`. No name is looked up, since its owner could point it anywhere. */
export function isLoopbackName(host: string): boolean {
  const address = host.replace(/^\[(.*)\]$/, "$1");
  const family = isIP(address);
  return family === 0 ? host === "localhost" : LOOPBACK.check(address, family === 6 ? "ipv6" : "ipv4");
}

export function originOf(isSecure: boolean, address: string, port: number): string {
  const host = address.replace(/^::ffff:(?=\d+\.)/, "");
  return `${isSecure ? "https" : "http"}://${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/**
 * The sidecar's address, without a trailing slash. Unless it is set, it is the one that the connection came to: a
 * listener on every interface has none of its own, and the Host header is the caller's to choose.
 */
export function publicUrlOf({ publicUrl }: { publicUrl?: string }, socket: Socket): string {
  return publicUrl ?? originOf("encrypted" in socket, socket.localAddress ?? "", socket.localPort ?? 0);
}

/** Whether a Host header names loopback, or the host of `publicUrl`. */
export function isOwnHost(host: string | undefined, publicUrl = "http://localhost"): boolean {
  const own = new URL(publicUrl);
  const named = `${own.protocol}//${host}`;
  if (host === undefined || !URL.canParse(named)) return false;
  const url = new URL(named);
  return isLoopbackName(url.hostname) || url.host === own.host;
}
