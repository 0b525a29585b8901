import { lookup } from "node:dns/promises";
import { BlockList } from "node:net";
import { createSecureContext } from "node:tls";
import { badUsage, messageOf } from "../../errors.js";
import type { Logger } from "../../log.js";
import type { SidecarSettings } from "../../sidecar/context.js";
import { readSetting, secretFromEnvironment } from "../options/environment.js";
import type { ServeFlags } from "../options/serve-flags.js";

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

/** Reads and checks all that the flags and the environment say about listening, before anything is opened. */
export async function sidecarSettings(flags: ServeFlags, logger: Logger): Promise<SidecarSettings> {
  const { port, publicUrl, decisionLog } = flags;
  const decisionToken = secretFromEnvironment("PARTYSCOPE_DECISION_TOKEN");
  const adminToken = secretFromEnvironment("PARTYSCOPE_ADMIN_TOKEN");
  if (adminToken !== undefined && adminToken === decisionToken) {
    throw badUsage(
      "PARTYSCOPE_ADMIN_TOKEN must differ from the decision token, or every client could change the model",
    );
  }
  const verifyToken = await jwtSettings(flags, logger);
  const forwardAuth = await forwardAuthSettings(flags, logger);
  const tls = tlsSettings(flags);
  // The address that was checked is the one listened on, whatever the name resolves to later.
  const { address: host, family } = await lookup(flags.host).catch((error) => {
    throw badUsage(`--host ${flags.host} is not an address or a known name: ${messageOf(error)}`);
  });
  if (!LOOPBACK.check(host, family === 6 ? "ipv6" : "ipv4")) {
    if (decisionToken === undefined && !flags.allowUnauthenticatedDecisions) {
      throw badUsage(
        `${flags.host} is beyond loopback, so anyone on the network could ask who has which access. ` +
          "Set PARTYSCOPE_DECISION_TOKEN, or pass --allow-unauthenticated-decisions",
      );
    }
    if (decisionToken === undefined) logger.warn({ host }, "Decisions are open to the network, with no token");
    if (!tls) logger.warn({ host }, "Listening beyond loopback without TLS");
  }
  return { host, port, logger, publicUrl, decisionToken, adminToken, verifyToken, forwardAuth, decisionLog, tls };
}

async function jwtSettings(
  { jwks, issuer, audience }: ServeFlags,
  logger: Logger,
): Promise<SidecarSettings["verifyToken"]> {
  if ((jwks ?? issuer ?? audience) === undefined) return undefined;
  if (!jwks || !issuer || !audience) throw badUsage("--jwks, --issuer and --audience go together: give all three");
  return (await import("../../sidecar/identity/jwt.js")).tokenVerifier({ jwks, issuer, audience, logger });
}

async function forwardAuthSettings(flags: ServeFlags, logger: Logger): Promise<SidecarSettings["forwardAuth"]> {
  if (flags.routes === undefined) return undefined;
  const { readRoutesFile } = await import("../../sidecar/forward-auth/routes-file.js");
  const { dialect, table, audience = flags.audience } = await readRoutesFile(flags.routes);
  const verifyToken = flags.jwks && (await jwtSettings({ ...flags, audience }, logger));
  if (!verifyToken) throw badUsage("--routes needs --jwks, --issuer and --audience: the user comes from a JWT");
  return { dialect, table, verifyToken };
}

function tlsSettings({ tlsCert, tlsKey }: ServeFlags): SidecarSettings["tls"] {
  if (tlsCert === undefined && tlsKey === undefined) return undefined;
  if (tlsCert === undefined || tlsKey === undefined) throw badUsage("TLS needs both --tls-cert and --tls-key");
  const tls = { cert: readSetting(tlsCert, "--tls-cert"), key: readSetting(tlsKey, "--tls-key") };
  try {
    if (!tls.cert || !tls.key) throw new Error("one is empty");
    createSecureContext(tls);
  } catch (error) {
    throw badUsage(`--tls-cert and --tls-key must be a PEM certificate and its unencrypted key: ${messageOf(error)}`);
  }
  return tls;
}
