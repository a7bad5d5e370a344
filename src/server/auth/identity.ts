// Lets a command such as `ccr stop` check that the router on a port belongs to its own CCR_HOME. The command sends a
// challenge to `/health`, and the router answers with a proof. Both are signed with the admin token, so each side shows
// that it knows the token without sending it.
import { createHmac, randomUUID, timingSafeEqual } from 'node:crypto';

export const CHALLENGE_HEADER = 'x-ccr-challenge';

export interface Address {
  host: string;
  port: number;
}

/** How a router was started. Only a router that the CLI commands have to recognise has this. */
export interface ManagedLaunch {
  /** The path of the config file, if the user named one with `--config` or CCR_CONFIG. */
  namedConfig?: string;
  /** Whether a container or systemd runs the router. */
  supervised: boolean;
  /** Set for the router of `ccr ui`, which serves only the dashboard. `ccr stop` and the like leave it alone. */
  isDashboard?: boolean;
}

export interface RouterIdentity extends ManagedLaunch {
  pid: number;
  version: string;
  startedAt: string;
  configFile: string;
  /** What is wrong with the latest edit of the config. */
  problem?: string;
  /** The address to listen on after a restart. It is the current one, unless an edit of the config has changed it. */
  next: Address;
}

export interface IdentityProof {
  /** The `RouterIdentity` as JSON, which is the text that was signed. */
  identity: string;
  signature: string;
}

/**
 * A challenge is valid for one port only. Another program that receives it cannot get a proof by passing it on to the
 * real router.
 */
export function createChallenge(token: string, port: number): string {
  const nonce = randomUUID();
  return `${nonce}.${sign(token, ['challenge', nonce, port])}`;
}

/** Returns `undefined` if the challenge is not valid. `reached` is the address at which the request arrived. */
export function createProof(
  token: string,
  challenge: string,
  reached: Address,
  identity: RouterIdentity,
): IdentityProof | undefined {
  const [nonce, signature = ''] = challenge.split('.');
  if (!isSameSignature(signature, sign(token, ['challenge', nonce, reached.port]))) return undefined;
  const text = JSON.stringify(identity);
  return { identity: text, signature: signProof(token, challenge, reached, text) };
}

export function verifyProof(
  token: string,
  challenge: string,
  reached: Address,
  proof: IdentityProof,
): RouterIdentity | undefined {
  const expected = signProof(token, challenge, reached, proof.identity);
  return isSameSignature(proof.signature, expected) ? JSON.parse(proof.identity) : undefined;
}

export function formatUrl({ host, port }: Address): string {
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}`;
}

function signProof(token: string, challenge: string, { host, port }: Address, identity: string): string {
  // A dual-stack socket reports an IPv4 address as `::ffff:a.b.c.d`, and both sides must sign the same text.
  return sign(token, ['proof', challenge, host.replace(/^::ffff:/, ''), port, identity]);
}

function sign(token: string, parts: unknown[]): string {
  return createHmac('sha256', token).update(JSON.stringify(parts)).digest('base64url');
}

function isSameSignature(given: string, expected: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}
