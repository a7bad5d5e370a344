// How a router proves that it belongs to a CCR_HOME. Each side shows that it knows the token there, and neither sends it.
import { createHmac, randomUUID, timingSafeEqual } from 'node:crypto';

export const CHALLENGE_HEADER = 'x-ccr-challenge';

export interface Address {
  host: string;
  port: number;
}

/** How a router that the commands may manage was started. */
export interface Managed {
  /** Set when the user named the file. */
  namedConfig?: string;
  /** A container or systemd runs it. */
  supervised: boolean;
}

export interface Identity extends Managed {
  pid: number;
  version: string;
  startedAt: string;
  configFile: string;
  /** What is wrong with the latest edit of the config. */
  problem?: string;
  /** Where it belongs after a restart: where it is, unless an edit has moved it. */
  next: Address;
}

export interface Proof {
  identity: string;
  signature: string;
}

/** It holds for one port, so a stranger who passes it on to the real router learns nothing. */
export function createChallenge(token: string, port: number): string {
  const nonce = randomUUID();
  return `${nonce}.${sign(token, ['challenge', nonce, port])}`;
}

export function createProof(token: string, challenge: string, reached: Address, identity: Identity): Proof | undefined {
  const [nonce, signature = ''] = challenge.split('.');
  if (!isSame(signature, sign(token, ['challenge', nonce, reached.port]))) return undefined;
  const text = JSON.stringify(identity);
  return { identity: text, signature: signProof(token, challenge, reached, text) };
}

export function verifyProof(token: string, challenge: string, reached: Address, proof: Proof): Identity | undefined {
  const expected = signProof(token, challenge, reached, proof.identity);
  return isSame(proof.signature, expected) ? JSON.parse(proof.identity) : undefined;
}

export function formatUrl({ host, port }: Address): string {
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}`;
}

function signProof(token: string, challenge: string, { host, port }: Address, identity: string): string {
  // A socket that takes both families writes an IPv4 address as IPv6.
  return sign(token, ['proof', challenge, host.replace(/^::ffff:/, ''), port, identity]);
}

function sign(token: string, parts: unknown[]): string {
  return createHmac('sha256', token).update(JSON.stringify(parts)).digest('base64url');
}

function isSame(given: string, expected: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}
