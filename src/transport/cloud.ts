import { once } from 'node:events';
import { RouterError } from '../base/errors.js';
import { TargetError } from '../base/target-error.js';
import { toOneLine } from '../base/text.js';
import { errorMessage } from '../base/thrown.js';
import type { CloudSettings } from '../config/config.js';
import { CLOUD_LIBRARIES, type Signer } from './cloud-libraries.js';
import type { HttpRequest } from './http.js';

const CREDENTIAL_HEADERS = ['authorization', 'api-key', 'x-api-key', 'x-goog-api-key'];
const MAX_SIGN_IN_MS = 60_000;
const MAX_QUOTE_LENGTH = 300;
// A library's error may quote an access token that the router does not know, so anything that looks like one is masked.
const POSSIBLE_SECRET = /[\w+=.-]{40,}/g;

export function hasCredential(headers: HttpRequest['headers']): boolean {
  return CREDENTIAL_HEADERS.some((name) => headers[name]);
}

export function getSignInAdvice({ name }: CloudSettings): string {
  return CLOUD_LIBRARIES[name].advice;
}

/** The machine's cloud credentials, as one provider uses them. They are looked for when the first request needs them. */
export class CloudCredentials {
  readonly #cloud: CloudSettings;
  readonly #signersByHost = new Map<string, Promise<Signer>>();

  constructor(cloud: CloudSettings) {
    this.#cloud = cloud;
  }

  /** Makes the next request look for credentials again, so that a new sign-in needs no restart. */
  forget(): void {
    this.#signersByHost.clear();
  }

  /** Resolves to the headers that authorise a request. */
  async getHeaders(url: string, body: Buffer, signal: AbortSignal): ReturnType<Signer> {
    signal.throwIfAborted();
    const parsed = new URL(url);
    const settled = new AbortController();
    const timer = setTimeout(() => settled.abort(), MAX_SIGN_IN_MS);
    // The libraries take no abort signal and may wait for ever. This promise rejects on a timeout or a hang-up.
    const interrupted = once(signal, 'abort', { signal: settled.signal })
      .catch(() => {})
      .then(() => Promise.reject(new Error(`no answer in ${MAX_SIGN_IN_MS / 1000} s`)));
    try {
      return await Promise.race([this.#getSigner(parsed.host).then((sign) => sign(parsed, body)), interrupted]);
    } catch (error) {
      signal.throwIfAborted();
      this.forget();
      if (error instanceof RouterError) throw error;
      const reason = toOneLine(errorMessage(error).replace(POSSIBLE_SECRET, '***'), MAX_QUOTE_LENGTH);
      throw new TargetError(
        'auth',
        `has no apiKey, and got no cloud credentials (${reason}). ${getSignInAdvice(this.#cloud)}`,
      );
    } finally {
      clearTimeout(timer);
      settled.abort();
    }
  }

  #getSigner(host: string): Promise<Signer> {
    const { name, variables } = this.#cloud;
    const signer = this.#signersByHost.get(host) ?? CLOUD_LIBRARIES[name].createSigner(variables, host);
    this.#signersByHost.set(host, signer);
    return signer;
  }
}

/** Returns the secrets in the headers from `CloudCredentials`, so that they can be masked in errors. */
export function extractCredentials({
  authorization,
  'x-amz-security-token': session,
}: Record<string, string>): string[] {
  return [authorization?.replace(/^Bearer /, ''), session].flatMap((secret) => secret || []);
}
