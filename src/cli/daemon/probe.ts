// Finds out what listens at an address, by asking it.
import { once } from 'node:events';
import http from 'node:http';
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import { errorCode } from '../../base/thrown.js';
import { ensureAdminToken, readAdminToken } from '../../server/auth/admin-token.js';
import {
  type Address,
  CHALLENGE_HEADER,
  createChallenge,
  formatUrl,
  type Identity,
  verifyProof,
} from '../../server/auth/identity.js';

const WAIT_MS = 4000;
const LONGEST_REPLY = 1_000_000;
const NOBODY_THERE = ['ECONNREFUSED', 'EADDRNOTAVAIL', 'ENETUNREACH', 'EHOSTUNREACH', 'ENOTFOUND'];
const LOOPBACK_OF: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

export type Running = { state: 'running'; url: string; draining: boolean } & Identity;
export type Absent = {
  state: 'stopped' | 'silent' | 'other-ccr' | 'claude-code-router' | 'other-program';
  url: string;
};
export type Finding = Running | Absent;

export async function probe(home: string, { host, port }: Address): Promise<Finding> {
  const url = formatUrl({ host: LOOPBACK_OF[host] ?? host, port });
  if (port === 0) return { state: 'stopped', url };
  const health = await get(`${url}/health`);
  if (typeof health === 'string') return { state: health, url };
  if (health.body.name === 'ccr') {
    const identity = await identify(home, url, port);
    if (identity) return { state: 'running', url, draining: health.body.status === 'draining', ...identity };
    // It may have finished draining between the two questions.
    return { state: (await get(url)) === 'stopped' ? 'stopped' : 'other-ccr', url };
  }
  const root = await get(url);
  const isOldRouter = typeof root !== 'string' && root.body.message === 'LLMs API';
  return { state: isOldRouter ? 'claude-code-router' : 'other-program', url };
}

async function identify(home: string, url: string, port: number): Promise<Identity | undefined> {
  const token = ensureAdminToken(home);
  const challenge = createChallenge(token, port);
  const reply = await get(`${url}/health`, { [CHALLENGE_HEADER]: challenge });
  if (typeof reply === 'string') return undefined;
  const { proof } = reply.body;
  if (isObject(proof) && typeof proof.identity === 'string' && typeof proof.signature === 'string') {
    return verifyProof(
      token,
      challenge,
      { host: reply.peer, port },
      { identity: proof.identity, signature: proof.signature },
    );
  }
  // Two commands may each have made the first token at once.
  return readAdminToken(home) === token ? undefined : identify(home, url, port);
}

async function get(
  url: string,
  headers: Record<string, string> = {},
): Promise<{ body: JsonObject; peer: string } | Absent['state']> {
  const signal = AbortSignal.timeout(WAIT_MS);
  const request = http.get(url, { headers, signal, agent: false }).on('error', () => {});
  try {
    const response: http.IncomingMessage = (await once(request, 'response', { signal }))[0];
    const peer = response.socket.remoteAddress ?? '';
    let text = '';
    for await (const piece of response.setEncoding('utf8')) {
      text += piece;
      if (text.length > LONGEST_REPLY) return 'other-program';
    }
    const body = parseJson(text);
    return { body: isObject(body) ? body : {}, peer };
  } catch (error) {
    if (signal.aborted) return 'silent';
    return NOBODY_THERE.includes(errorCode(error) ?? '') ? 'stopped' : 'other-program';
  } finally {
    request.destroy();
  }
}

export function describe(finding: Finding): string {
  const { url } = finding;
  const inUse = `ccr is not running. ${url} is in use by`;
  switch (finding.state) {
    case 'running':
      return finding.draining
        ? `ccr is stopping on ${url} (pid ${finding.pid}). It refuses new requests, and exits once its streams finish.`
        : `ccr is running on ${url} (pid ${finding.pid}).`;
    case 'stopped':
      return 'ccr is not running.';
    case 'silent':
      return `${url} is in use by a program that does not answer, so it is not known whether that is ccr.`;
    case 'other-ccr':
      return `${inUse} a ccr of another CCR_HOME, or a private one such as that of \`ccr code\`.`;
    case 'claude-code-router':
      return `${inUse} claude-code-router, which has to be stopped with its own command.`;
    case 'other-program':
      return `${inUse} another program.`;
  }
}
