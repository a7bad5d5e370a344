// Carried state: data that a provider or plugin needs back in later requests. It travels in the `signature` of a
// thinking block, which clients return byte for byte. Format 1 is `ccr1.` followed by the base64url of a JSON array of
// entries. Transcripts keep signatures for good, so a new format takes a new prefix and this one stays readable.
import { z } from 'zod';
import { parseJson } from '../base/json.js';
import { isNestedTooDeep } from '../base/json-size.js';
import type { Block } from './request.js';

const PREFIX = 'ccr1.';
export const MAX_CARRIED_BYTES = 2 * 1024 * 1024;
const MAX_SIGNATURE_LENGTH = 4 * MAX_CARRIED_BYTES;

/** One piece of carried state, as it is stored in a thinking block's signature. `ctx.carry` makes these. */
export interface CarriedEntry {
  /** The name of the plugin that wrote the entry. The owners of the router's own entries start with `@`. */
  owner: string;
  /** The only `provider,model` that gets the value back. If it is absent, any target does. */
  target?: string;
  /** The state itself, which must be JSON. */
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

/** A signature is client input. One that is foreign, damaged, too large or too deeply nested gives no entries. */
function decodeSignature(signature: string): CarriedEntry[] {
  if (!signature.startsWith(PREFIX) || signature.length > MAX_SIGNATURE_LENGTH) return [];
  const json = Buffer.from(signature.slice(PREFIX.length), 'base64url').toString();
  const carried = isNestedTooDeep(json) ? undefined : parseJson(json);
  return z.validate(entries, carried) ? carried : [];
}

/** Returns the router's signature with only the entries that any target gets back. */
export function removeTargetState(signature: string): string {
  return encodeSignature(decodeSignature(signature).filter(({ target }) => target === undefined));
}

/** Returns the state that an assistant turn carries for `target`, by owner. A later entry replaces an earlier one. */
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
