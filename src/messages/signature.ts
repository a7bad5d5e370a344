// State that a provider or plugin needs back travels in the `signature` of a thinking block, which clients return
// byte for byte. Format 1 is `ccr1.` and then base64url of a JSON array of entries. Transcripts keep these for good:
// a new format takes a new prefix, and this one stays readable.
import { z } from 'zod';
import { parseJson } from '../base/json.js';
import { nestsTooDeep } from '../base/json-size.js';
import type { Block } from './request.js';

const PREFIX = 'ccr1.';
export const MAX_CARRIED_BYTES = 2 * 1024 * 1024;
const MAX_SIGNATURE_LENGTH = 4 * MAX_CARRIED_BYTES;

export interface CarriedEntry {
  /** The plugin's name. The router's own entries start with `@`. */
  owner: string;
  /** The only `provider,model` that may have it back. Without one, any may. */
  target?: string;
  value: unknown;
}

const entries = z.array(z.object({ owner: z.string(), target: z.string().optional(), value: z.unknown() }));

export function encodeSignature(carried: CarriedEntry[]): string {
  return PREFIX + Buffer.from(JSON.stringify(carried)).toString('base64url');
}

/** Whether this router wrote the signature, in any format. */
export function isOwnSignature(signature: string): boolean {
  return /^ccr\d+\./.test(signature);
}

/** A signature is client input: one that is foreign, damaged, too large or too deep holds nothing. */
function decodeSignature(signature: string): CarriedEntry[] {
  if (!signature.startsWith(PREFIX) || signature.length > MAX_SIGNATURE_LENGTH) return [];
  const json = Buffer.from(signature.slice(PREFIX.length), 'base64url').toString();
  const carried = nestsTooDeep(json) ? undefined : parseJson(json);
  return z.validate(entries, carried) ? carried : [];
}

/** What an assistant turn carries for `target`, by owner. A later entry replaces an earlier one. */
export function readCarriedState(blocks: Block[], target: string | undefined): Map<string, unknown> {
  const carried = new Map<string, unknown>();
  for (const block of blocks) {
    if (block.type !== 'thinking' || !block.signature) continue;
    for (const entry of decodeSignature(block.signature)) {
      if (entry.target === undefined || entry.target === target) carried.set(entry.owner, entry.value);
    }
  }
  return carried;
}
