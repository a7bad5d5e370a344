import { once } from 'node:events';
import { RouterError } from '../base/errors.js';
import { TargetError } from '../base/target-error.js';
import { oneLine } from '../base/text.js';
import { errorMessage } from '../base/thrown.js';
import type { Cloud } from '../config/config.js';
import { LIBRARIES, type Signer } from './cloud-libraries.js';
import type { HttpRequest } from './http.js';

const CREDENTIAL_HEADERS = ['authorization', 'api-key', 'x-api-key', 'x-goog-api-key'];
const LONGEST_SIGN_IN_MS = 60_000;
const LONGEST_QUOTE = 300;
// A library may quote what it sent or got, and those tokens are not known here.
const TOKEN_LIKE = /[\w+=.-]{40,}/g;

/** By host. A reloaded config has new `Cloud` objects, and so signs in afresh. */
const signers = new WeakMap<Cloud, Map<string, Promise<Signer>>>();

export function hasCredential(headers: HttpRequest['headers']): boolean {
  return CREDENTIAL_HEADERS.some((name) => headers[name]);
}

export function signInAdvice({ name }: Cloud): string {
  return LIBRARIES[name].advice;
}

/** Makes the next request look for credentials again, so that a new sign-in needs no restart. */
export function forgetCredentials(cloud: Cloud): void {
  signers.delete(cloud);
}

/** The headers that authorise a request with the machine's cloud credentials. */
export async function cloudHeaders(cloud: Cloud, url: string, body: Buffer, signal: AbortSignal): ReturnType<Signer> {
  signal.throwIfAborted();
  const parsed = new URL(url);
  const settled = new AbortController();
  const timer = setTimeout(() => settled.abort(), LONGEST_SIGN_IN_MS);
  // The libraries take no signal, and may wait for ever.
  const givenUp = once(signal, 'abort', { signal: settled.signal })
    .catch(() => {})
    .then(() => Promise.reject(new Error(`no answer in ${LONGEST_SIGN_IN_MS / 1000} s`)));
  try {
    return await Promise.race([signerFor(cloud, parsed.host).then((sign) => sign(parsed, body)), givenUp]);
  } catch (error) {
    signal.throwIfAborted();
    forgetCredentials(cloud);
    if (error instanceof RouterError) throw error;
    const why = oneLine(errorMessage(error).replace(TOKEN_LIKE, '***'), LONGEST_QUOTE);
    throw new TargetError('auth', `has no apiKey, and got no cloud credentials (${why}). ${signInAdvice(cloud)}`);
  } finally {
    clearTimeout(timer);
    settled.abort();
  }
}

/** What must stay out of errors, among the headers that `cloudHeaders` gave. */
export function extractCredentials({
  authorization,
  'x-amz-security-token': session,
}: Record<string, string>): string[] {
  return [authorization?.replace(/^Bearer /, ''), session].flatMap((token) => token || []);
}

function signerFor(cloud: Cloud, host: string): Promise<Signer> {
  const byHost = signers.get(cloud) ?? new Map<string, Promise<Signer>>();
  const signer = byHost.get(host) ?? LIBRARIES[cloud.name].open(cloud.variables, host);
  signers.set(cloud, byHost.set(host, signer));
  return signer;
}
