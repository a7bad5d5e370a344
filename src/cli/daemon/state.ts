// Finds out what listens at an address, by asking it.
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { isObject, type JsonObject, parseJson } from '../../base/json.js';
import { http } from '../../base/node-http.js';
import { errorCode } from '../../base/thrown.js';
import { ensureAdminToken, readAdminToken } from '../../server/auth/admin-token.js';
import {
  type Address,
  CHALLENGE_HEADER,
  createChallenge,
  formatUrl,
  type RouterIdentity,
  verifyProof,
} from '../../server/auth/identity.js';

const REQUEST_TIMEOUT_MS = 4000;
const MAX_REPLY_LENGTH = 1_000_000;
const NO_LISTENER_CODES = ['ECONNREFUSED', 'EADDRNOTAVAIL', 'ENETUNREACH', 'EHOSTUNREACH', 'ENOTFOUND'];
/** A router that listens on every interface is contacted on loopback. */
const LOOPBACK_BY_WILDCARD: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

export type RunningRouter = { state: 'running'; url: string; draining: boolean } & RouterIdentity;
/** No router of this `CCR_HOME` answered. `silent` means that the request timed out, so the listener is unknown. */
export type AbsentRouter = {
  state: 'stopped' | 'silent' | 'other-ccr' | 'claude-code-router' | 'other-program';
  url: string;
  /** Set if the other ccr has proved to be a `ccr ui` of this `CCR_HOME`. */
  dashboard?: RouterIdentity;
};
export type RouterState = RunningRouter | AbsentRouter;

export async function findRouterAt(home: string, { host, port }: Address): Promise<RouterState> {
  const url = formatUrl({ host: LOOPBACK_BY_WILDCARD[host] ?? host, port });
  if (port === 0) return { state: 'stopped', url };
  const health = await fetchJson(`${url}/health`);
  if (typeof health === 'string') return { state: health, url };
  if (health.body.name === 'ccr') {
    const identity = await identify(home, url, port);
    if (identity?.isDashboard) return { state: 'other-ccr', url, dashboard: identity };
    if (identity) return { state: 'running', url, draining: health.body.status === 'draining', ...identity };
    // A router that was draining may have exited between the two requests.
    return { state: (await fetchJson(url)) === 'stopped' ? 'stopped' : 'other-ccr', url };
  }
  const root = await fetchJson(url);
  // claude-code-router is recognised by the message that it serves at its root.
  const isOldRouter = typeof root !== 'string' && root.body.message === 'LLMs API';
  return { state: isOldRouter ? 'claude-code-router' : 'other-program', url };
}

/** Asks the router to prove that it knows this `CCR_HOME`'s admin token, and returns its identity if it does. */
async function identify(home: string, url: string, port: number): Promise<RouterIdentity | undefined> {
  const token = ensureAdminToken(home);
  const challenge = createChallenge(token, port);
  const reply = await fetchJson(`${url}/health`, { [CHALLENGE_HEADER]: challenge });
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
  // Two commands may have created the first admin token at the same time. If the other one's was kept, try again with
  // it.
  return readAdminToken(home) === token ? undefined : identify(home, url, port);
}

/** Returns the reply's body and the address that it came from, or else the state that the failure points to. */
async function fetchJson(
  url: string,
  headers: Record<string, string> = {},
): Promise<{ body: JsonObject; peer: string } | AbsentRouter['state']> {
  const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
  const request = http.get(url, { headers, signal, agent: false }).on('error', () => {});
  try {
    const response: IncomingMessage = (await once(request, 'response', { signal }))[0];
    const peer = response.socket.remoteAddress ?? '';
    let text = '';
    for await (const chunk of response.setEncoding('utf8')) {
      text += chunk;
      if (text.length > MAX_REPLY_LENGTH) return 'other-program';
    }
    const body = parseJson(text);
    return { body: isObject(body) ? body : {}, peer };
  } catch (error) {
    if (signal.aborted) return 'silent';
    return NO_LISTENER_CODES.includes(errorCode(error) ?? '') ? 'stopped' : 'other-program';
  } finally {
    request.destroy();
  }
}

export function describeRouterState(found: RouterState): string {
  const { url } = found;
  const inUse = `ccr is not running. ${url} is in use by`;
  switch (found.state) {
    case 'running':
      return found.draining
        ? `ccr is stopping on ${url} (pid ${found.pid}). It refuses new requests, and exits once its streams finish.`
        : `ccr is running on ${url} (pid ${found.pid}).`;
    case 'stopped':
      return 'ccr is not running.';
    case 'silent':
      return `${url} is in use by a program that does not answer, so it is not known whether that is ccr.`;
    case 'other-ccr':
      if (found.dashboard) return `${inUse} the dashboard of \`ccr ui\` (pid ${found.dashboard.pid}).`;
      return `${inUse} a ccr of another CCR_HOME, or a private one such as that of \`ccr code\`.`;
    case 'claude-code-router':
      return `${inUse} claude-code-router, which has to be stopped with its own command.`;
    case 'other-program':
      return `${inUse} another program.`;
  }
}
