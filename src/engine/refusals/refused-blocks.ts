// Remembers the files and the earlier reasoning that a target has refused, and leaves them out of later requests. They
// are known by their digests, and only in memory.

import { LRUCache } from 'lru-cache';
import { digest } from '../../base/text.js';
import type { FileType } from '../../messages/activity.js';
import { type Block, flattenBlocks, type MessagesRequest, replaceWithText } from '../../messages/request.js';
import { isOwnSignature, removeTargetState } from '../../messages/signature.js';

const MAX_GROUPS_PER_TARGET = 256;
/** A longer file is known by its length and three samples, so that a request with many images is not slowed down. */
const MAX_HASHED_LENGTH = 12_288;

/** One for each engine. */
export class RefusedBlocks {
  /**
   * By target, the groups of blocks without which a request was accepted. Some blocks of a group may be harmless, so a
   * group is left out only of a request that holds all of it.
   */
  readonly #refused = new LRUCache<string, string[][]>({ max: 1024 });
  /** The files that a target has accepted, each as the target's id and the file's digest. */
  readonly #accepted = new LRUCache<string, true>({ max: 10_000 });

  /** Returns the digests of the request's blocks that the target is known to refuse. */
  find(targetId: string, request: MessagesRequest): string[] {
    const groups = this.#refused.get(targetId);
    if (!groups) return [];
    const held = new Set(listBlocks(request).map(digestBlock));
    return groups.filter((group) => group.every((block) => held.has(block))).flat();
  }

  addRefused(targetId: string, digests: string[]): void {
    this.#refused.set(targetId, [...(this.#refused.get(targetId) ?? []), digests].slice(-MAX_GROUPS_PER_TARGET));
  }

  /** A linked file is never taken to be good, since its link may expire. */
  addAccepted(targetId: string, { messages }: MessagesRequest): void {
    // This runs for every request, so it builds no list of the blocks.
    const visit = (content: string | Block[] | undefined): void => {
      if (!Array.isArray(content)) return;
      for (const block of content) {
        if (block.type === 'tool_result') visit(block.content);
        const isEmbedded = (block.type === 'image' || block.type === 'document') && block.source.type === 'base64';
        if (isEmbedded) this.#accepted.set(`${targetId} ${digestBlock(block)}`, true);
      }
    };
    for (const { content } of messages) visit(content);
  }

  wasAccepted(targetId: string, block: Block): boolean {
    return this.#accepted.has(`${targetId} ${digestBlock(block)}`);
  }
}

export function listBlocks({ messages }: MessagesRequest): Block[] {
  return messages.flatMap(({ content }) => (typeof content === 'string' ? [] : flattenBlocks(content)));
}

/** Returns the digest of a file or of a reasoning block's signature, and an empty string for any other block. */
export function digestBlock(block: Block): string {
  const text = readIdentifyingText(block);
  if (text.length <= MAX_HASHED_LENGTH) return text && digest(text, 24);
  const part = MAX_HASHED_LENGTH / 3;
  const starts = [0, Math.floor(text.length / 2), text.length - part];
  return digest(`${text.length} ${starts.map((start) => text.slice(start, start + part))}`, 24);
}

function readIdentifyingText(block: Block): string {
  if (block.type === 'thinking') return block.signature ?? '';
  if (block.type === 'redacted_thinking') return String(block.data);
  if (block.type !== 'image' && block.type !== 'document') return '';
  const { source } = block;
  // The same bytes under the right media type are another file.
  return source.type === 'base64' ? `${source.media_type} ${source.data}` : JSON.stringify(source);
}

/** Returns the request with a placeholder in place of each of these files, and without this reasoning. */
export function omitBlocks(request: MessagesRequest, digests: string[]): MessagesRequest {
  if (digests.length === 0) return request;
  const omitted = new Set(digests);
  const visit = (block: Block): Block | [] => {
    if (block.type === 'tool_result' && Array.isArray(block.content)) {
      return { ...block, content: block.content.flatMap(visit) };
    }
    return omitted.has(digestBlock(block)) ? replaceBlock(block) : block;
  };
  const messages = request.messages.map((message) =>
    typeof message.content === 'string' ? message : { ...message, content: message.content.flatMap(visit) },
  );
  return { ...request, messages };
}

/** Returns the kind of file that `omitBlocks` took out of `original` to make `sent`, if it took any. */
export function findOmittedFile(original: MessagesRequest, sent: MessagesRequest): FileType | undefined {
  if (sent === original) return undefined;
  const count = (request: MessagesRequest, file: FileType): number =>
    listBlocks(request).filter(({ type }) => type === file).length;
  return (['image', 'document'] as const).find((file) => count(sent, file) < count(original, file));
}

function replaceBlock(block: Block): Block | [] {
  if (block.type === 'image' || block.type === 'document') {
    return replaceWithText(block, `[${block.type} left out: the provider refused it]`);
  }
  // The router's own signature may also carry the state of plugins, which is no business of the provider's.
  const signature = block.type === 'thinking' ? block.signature : undefined;
  return signature && isOwnSignature(signature) ? { ...block, signature: removeTargetState(signature) } : [];
}
