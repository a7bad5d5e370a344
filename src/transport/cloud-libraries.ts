// Adapters for each cloud's own library, which finds, caches and renews the credentials.
import { createHash, createHmac, type Hash, type Hmac } from 'node:crypto';
import { importOptional } from '../base/optional.js';
import type { CloudSettings } from '../config/config.js';
import type { Env } from '../config/files.js';

/** Resolves to the headers that authorise one POST. */
export type Signer = (url: URL, body: Buffer) => Promise<Record<string, string>>;

interface CloudLibrary {
  /** Tells the user how to sign in. */
  advice: string;
  createSigner(variables: Env, host: string): Promise<Signer>;
}

/** The start of the error for a library that is not installed. */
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

async function createAwsSigner(variables: Env, host: string): Promise<Signer> {
  const [{ defaultProvider }, { SignatureV4 }] = await importOptional(
    WITHOUT_KEY,
    ['@aws-sdk/credential-provider-node', '@smithy/signature-v4'],
    () => Promise.all([import('@aws-sdk/credential-provider-node'), import('@smithy/signature-v4')]),
  );
  // Finds a region such as `us-east-1` in the host name.
  const region = /\.([a-z]{2}(?:-[a-z]+)+-\d+)\./.exec(host)?.[1] ?? variables.AWS_REGION;
  if (!region) throw new Error('AWS_REGION is not set, and the baseUrl names no region');
  const { AWS_PROFILE: profile, AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = variables;
  // The library reads only `process.env`, so keys that may have come from `.env` are passed to it directly.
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

async function createGoogleSigner(variables: Env): Promise<Signer> {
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

async function createAzureSigner(_variables: Env, host: string): Promise<Signer> {
  const identity = await importOptional(WITHOUT_KEY, ['@azure/identity'], () => import('@azure/identity'));
  const audience = host.endsWith('.services.ai.azure.com') ? 'ai.azure.com' : 'cognitiveservices.azure.com';
  const getAccessToken = identity.getBearerTokenProvider(
    new identity.DefaultAzureCredential(),
    `https://${audience}/.default`,
  );
  return async () => ({ authorization: `Bearer ${await getAccessToken()}` });
}

export const CLOUD_LIBRARIES: Record<CloudSettings['name'], CloudLibrary> = {
  aws: {
    createSigner: createAwsSigner,
    advice: 'Run "aws sso login", or set AWS_PROFILE or AWS_ACCESS_KEY_ID and its secret.',
  },
  google: {
    createSigner: createGoogleSigner,
    advice: 'Run "gcloud auth application-default login", or set GOOGLE_APPLICATION_CREDENTIALS.',
  },
  azure: {
    createSigner: createAzureSigner,
    advice: 'Run "az login", or export AZURE_TENANT_ID, AZURE_CLIENT_ID and AZURE_CLIENT_SECRET.',
  },
};
