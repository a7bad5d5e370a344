// Each cloud's own library, which finds the credentials, caches them and renews them.
import { createHash, createHmac, type Hash, type Hmac } from 'node:crypto';
import { importOptional } from '../base/optional.js';
import type { Cloud } from '../config/config.js';
import type { Env } from '../config/files.js';

/** Gives the headers that authorise one POST. */
export type Signer = (url: URL, body: Buffer) => Promise<Record<string, string>>;

interface Library {
  advice: string;
  open(variables: Env, host: string): Promise<Signer>;
}

const WITHOUT_KEY = 'has no apiKey, and signing in without one';

/** Node's SHA-256 in the shape that the AWS signer asks for. */
class Sha256 {
  readonly #hash: Hash | Hmac;

  constructor(secret?: string | ArrayBuffer | ArrayBufferView) {
    this.#hash = secret ? createHmac('sha256', secret as string | Uint8Array) : createHash('sha256');
  }

  update(data: Uint8Array): void {
    this.#hash.update(data);
  }

  async digest(): Promise<Uint8Array> {
    return this.#hash.digest();
  }
}

async function aws(variables: Env, host: string): Promise<Signer> {
  const [{ defaultProvider }, { SignatureV4 }] = await importOptional(
    WITHOUT_KEY,
    ['@aws-sdk/credential-provider-node', '@smithy/signature-v4'],
    () => Promise.all([import('@aws-sdk/credential-provider-node'), import('@smithy/signature-v4')]),
  );
  const region = /\.([a-z]{2}(?:-[a-z]+)+-\d+)\./.exec(host)?.[1] ?? variables.AWS_REGION;
  if (!region) throw new Error('AWS_REGION is not set, and the baseUrl names no region');
  const { AWS_PROFILE: profile, AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = variables;
  // The library reads only the process's environment, and these may have come from `.env`.
  const credentials =
    accessKeyId && secretAccessKey && !profile
      ? { accessKeyId, secretAccessKey, sessionToken: variables.AWS_SESSION_TOKEN }
      : defaultProvider({ profile });
  const service = host.startsWith('bedrock-mantle.') ? 'bedrock-mantle' : 'bedrock';
  const signer = new SignatureV4({ service, region, credentials, sha256: Sha256 });
  return async ({ protocol, hostname, pathname: path, searchParams }, body) => {
    const query = Object.fromEntries([...searchParams.keys()].map((name) => [name, searchParams.getAll(name)]));
    return (await signer.sign({ method: 'POST', protocol, hostname, path, query, headers: { host }, body })).headers;
  };
}

async function google(variables: Env): Promise<Signer> {
  const { GoogleAuth } = await importOptional(
    WITHOUT_KEY,
    ['google-auth-library'],
    () => import('google-auth-library'),
  );
  const auth = new GoogleAuth({
    scopes: 'https://www.googleapis.com/auth/cloud-platform',
    keyFilename: variables.GOOGLE_APPLICATION_CREDENTIALS,
    projectId: variables.GOOGLE_CLOUD_PROJECT,
  });
  const client = await auth.getClient();
  return async () => Object.fromEntries(await client.getRequestHeaders());
}

async function azure(_variables: Env, host: string): Promise<Signer> {
  const identity = await importOptional(WITHOUT_KEY, ['@azure/identity'], () => import('@azure/identity'));
  const audience = host.endsWith('.services.ai.azure.com') ? 'ai.azure.com' : 'cognitiveservices.azure.com';
  const token = identity.getBearerTokenProvider(new identity.DefaultAzureCredential(), `https://${audience}/.default`);
  return async () => ({ authorization: `Bearer ${await token()}` });
}

export const LIBRARIES: Record<Cloud['name'], Library> = {
  aws: { open: aws, advice: 'Run "aws sso login", or set AWS_PROFILE or AWS_ACCESS_KEY_ID and its secret.' },
  google: {
    open: google,
    advice: 'Run "gcloud auth application-default login", or set GOOGLE_APPLICATION_CREDENTIALS.',
  },
  azure: { open: azure, advice: 'Run "az login", or export AZURE_TENANT_ID, AZURE_CLIENT_ID and AZURE_CLIENT_SECRET.' },
};
