import { codeOf, messageOf, RouterError } from '../messages/errors.js';

const ADVICE: [code: RegExp, advice: string][] = [
  [/ECONNREFUSED/, 'Check that the server is running, and its baseUrl and proxy.'],
  [/ENOTFOUND|EAI_AGAIN/, 'Check the host name in its baseUrl, and the network.'],
  [/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/, 'If the certificate is from your own authority, set NODE_EXTRA_CA_CERTS.'],
  [/ERR_SSL|EPROTO/, 'Check whether its baseUrl should start with http:// or https://.'],
];

/** One line for a connection that failed, which reads on from the target's name. */
export function networkError(error: unknown, url: string, what: string): RouterError {
  if (error instanceof RouterError) return error;
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  const code = codeOf(cause) ?? '';
  const detail = messageOf(cause).split('\n')[0] || code;
  const advice =
    ADVICE.find(([pattern]) => pattern.test(code))?.[1] ?? 'Try again, and check the network and any proxy.';
  const host = URL.canParse(url) ? new URL(url).host : 'an invalid URL';
  return new RouterError('provider', `${what} at ${host} (${detail}). ${advice}`, { cause });
}

/** Whether the connection dropped or went silent, as opposed to the provider saying that something is wrong. */
export function isDisconnection(error: unknown): boolean {
  return (
    error instanceof RouterError &&
    (error.kind === 'timeout' || (error.kind === 'provider' && error.cause !== undefined))
  );
}
