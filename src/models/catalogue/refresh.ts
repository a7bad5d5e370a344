// Saves a newer catalogue in `CCR_HOME`. This runs only when the user asks for it.

import fs from 'node:fs';
import { writeFileAtomic } from '../../base/atomic-write.js';
import { parseJson } from '../../base/json.js';
import { isUnsafeToParse } from '../../base/json-size.js';
import { errorMessage } from '../../base/thrown.js';
import { decodeText } from '../../config/files.js';
import { loadSettings } from '../../config/load.js';
import { PRESETS } from '../../config/presets/index.js';
import { Transport } from '../../transport/http.js';
import { readBodyBytes } from '../../transport/read-body.js';
import { convertProvider } from './models-dev.js';
import { formatTable, getRefreshedFolder, getTableFile } from './table.js';

export const CATALOGUE_URL = 'https://models.dev/api.json';
/** The real file has about 6 MB. */
const MAX_BYTES = 64 * 1024 * 1024;
const MAX_DOWNLOAD_MS = 120_000;
const MAX_REDIRECTS = 5;

/** Replaces the refreshed tables with those of a URL or file in models.dev's format. A bad source changes nothing. */
export async function refreshCatalogue(home: string, source: string): Promise<{ providers: number; models: number }> {
  const isUrl = /^https?:\/\//i.test(source);
  const refuse = (problem: string): never => {
    // A mirror's URL may hold a password or a token.
    const name = isUrl ? source.replace(/(?<=\/\/)[^/]*@|\?.*/g, '') : source;
    throw new Error(`The catalogue was not changed, since ${name} ${problem}`);
  };
  const bytes = await (isUrl ? download(source) : readFile(source)).catch((error) => refuse(errorMessage(error)));
  if (bytes.length > MAX_BYTES) refuse(`is larger than ${MAX_BYTES / 2 ** 20} MB.`);
  const text = decodeText(bytes);
  if (isUnsafeToParse(text)) refuse('has too many JSON values, or nests too deep.');
  const catalogue = parseJson(text);
  if (catalogue === undefined) refuse("is not JSON. It must be in the format of models.dev's api.json.");

  // Files are named by the presets' ids, and never by the catalogue's text.
  const providerIds = new Set([...PRESETS.values()].flatMap((preset) => preset.catalogue ?? []));
  const tables = [...providerIds].map((id) => ({ id, models: convertProvider(catalogue, id) }));
  const filled = tables.filter(({ models }) => models.length > 0);
  if (filled.length === 0) refuse("has no model of any preset. It must be in the format of models.dev's api.json.");

  for (const { id, models } of tables) {
    const file = getTableFile(getRefreshedFolder(home), id);
    await (models.length > 0 ? writeFileAtomic(file, formatTable(models)) : fs.promises.rm(file, { force: true }));
  }
  return { providers: filled.length, models: filled.reduce((sum, { models }) => sum + models.length, 0) };
}

async function readFile(file: string): Promise<Buffer> {
  try {
    return await readBodyBytes(fs.createReadStream(file), MAX_BYTES);
  } catch (error) {
    throw new Error(`cannot be read (${errorMessage(error)}).`);
  }
}

async function download(source: string): Promise<Buffer> {
  if (!URL.canParse(source)) throw new Error('is not a valid URL.');
  let url = new URL(source);
  // A provider without a key has the proxy settings and certificate authorities that the environment gives.
  const { providers } = loadSettings({ providers: { catalogue: { baseUrl: CATALOGUE_URL } } });
  const [provider] = providers.values();
  const transport = new Transport();
  const signal = AbortSignal.timeout(MAX_DOWNLOAD_MS);
  try {
    for (let redirects = 0; provider && redirects <= MAX_REDIRECTS; redirects++) {
      const reply = await transport.send(provider, { url: url.href, headers: { 'user-agent': 'ccr-router' } }, signal);
      const bytes = await readBodyBytes(reply.body, MAX_BYTES);
      if (reply.status < 300) return bytes;
      const { location } = reply.headers;
      if (reply.status >= 400 || typeof location !== 'string') throw new Error(`answered with HTTP ${reply.status}.`);
      url = new URL(location, url);
    }
    throw new Error('redirects too often.');
  } catch (error) {
    throw signal.aborted ? new Error('did not answer in time.') : error;
  } finally {
    await transport.close();
  }
}
