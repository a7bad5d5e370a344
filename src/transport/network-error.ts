import { RouterError } from '../base/errors.js';
import { TargetError } from '../base/target-error.js';
import { errorCode, errorMessage } from '../base/thrown.js';

/** The first row whose pattern matches the error's code applies. `url` names the setting that holds the address. */
const ADVICE: [code: RegExp, advise: (url: string) => string][] = [
  [/ECONNREFUSED/, (url) => `Check that the server is running, and ${url} and proxy.`],
  [/ENOTFOUND|EAI_AGAIN/, (url) => `Check the host name in ${url}, and the network.`],
  [/ALTNAME/, (url) => `Use a host name that the certificate lists in ${url}.`],
  [/CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/, () => "Check this machine's clock, or have the certificate renewed."],
  [
    /CERT|SELF_SIGNED|UNABLE_TO_VERIFY/,
    () => 'If the certificate is from your own authority, set NODE_EXTRA_CA_CERTS or its "ca".',
  ],
  [/ERR_SSL|EPROTO|HPE_/, (url) => `Check the port in ${url}, and whether it should start with http:// or https://.`],
];

const CHECK_PROXY = 'Check its "proxy" or HTTPS_PROXY, or list the host in NO_PROXY.';
const PROXY_REFUSALS: Record<string, string> = {
  407: 'Put a valid user and password in the URL of the proxy.',
  508: `That address is a ccr router, so the request would loop. ${CHECK_PROXY}`,
};

/** One line for a connection that failed, which reads on from the target's name. */
export function networkError(
  error: unknown,
  url: string,
  what: string,
  proxy?: string,
  urlSetting = 'its baseUrl',
): RouterError {
  if (error instanceof RouterError) return error;
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  const code = errorCode(cause) ?? '';
  // OpenSSL's message wraps the reason in addresses and source paths.
  const said =
    errorMessage(cause)
      .split('\n')[0]
      ?.replace(/^.*:SSL routines:[^:]*:([^:]+):.*/, 'TLS: $1') || code;
  const refusal = /^Proxy response \((\d+)\)/.exec(said)?.[1];
  const detail = refusal ? `the proxy refused with HTTP ${refusal}` : said;
  // Behind a proxy, only a failure of TLS can be the provider's own.
  const advice =
    proxy && !/CERT|SELF_SIGNED|UNABLE_TO_VERIFY|SSL/.test(code)
      ? (PROXY_REFUSALS[refusal ?? ''] ?? CHECK_PROXY)
      : (ADVICE.find(([pattern]) => pattern.test(code))?.[1](urlSetting) ??
        `Try again, and check ${urlSetting} and the network.`);
  const place = proxy ? `${hostOf(url)} through the proxy ${hostOf(proxy)}` : hostOf(url);
  return new TargetError('provider', `${what} at ${place} (${detail}). ${advice}`, { cause });
}

function hostOf(url: string): string {
  return URL.canParse(url) ? new URL(url).host : 'an invalid URL';
}

/** Whether the other side closed or reset the connection, or had silently gone. */
export function wasDropped(error: unknown): boolean {
  return (
    error instanceof RouterError && /^(UND_ERR_SOCKET|ECONNRESET|EPIPE|ETIMEDOUT)$/.test(errorCode(error.cause) ?? '')
  );
}

/** Whether the connection dropped or went silent, as opposed to the provider saying that something is wrong. */
export function isDisconnection(error: unknown): boolean {
  return (
    error instanceof RouterError &&
    (error.kind === 'timeout' || (error.kind === 'provider' && error.cause !== undefined))
  );
}
