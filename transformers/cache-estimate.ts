import { createHash } from 'node:crypto';
import {
  type Block,
  blocksOf,
  type MessagesRequest,
  type Plugin,
  parseOptions,
  type Usage,
} from 'ccr-router/plugin-api';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';

const LIFE_MS = 5 * 60_000;
const MAX_PREFIXES = 10_000;
/** What a picture or a PDF weighs, in characters of text. The length of its encoding says little about its tokens. */
const FILE_SIZE = 6000;

/** A tool or a block, without its marker, which moves from turn to turn. */
interface Part {
  text: string;
  size: number;
  marked: boolean;
}

/** The prompt up to the end of a part. */
interface Prefix {
  hash: string;
  /** Its share of the whole prompt. */
  share: number;
  marked: boolean;
}

/** Shows the client what a prompt cache would have written and read, for a provider that does not say. */
export default (given: unknown): Plugin => {
  parseOptions(z.strictObject({}), given);
  const tokensByHash = new LRUCache<string, number>({
    max: MAX_PREFIXES,
    ttl: LIFE_MS,
    updateAgeOnGet: true,
    // The wall clock, since a provider's cache also ages while this machine sleeps.
    perf: { now: () => Date.now() },
    ttlResolution: 0,
  });
  return {
    name: 'cache-estimate',
    async *handle(ctx, next) {
      const target = ctx.target ?? ctx.resolve().targets[0];
      const prefixes = cacheablePrefixes(ctx.request, JSON.stringify([target?.id, ctx.client]));
      const hit = prefixes.findLast(({ hash }) => tokensByHash.has(hash));
      const known = (hit && tokensByHash.get(hit.hash)) ?? 0;

      for await (const event of next()) {
        if (event.type !== 'usage' || prefixes.length === 0 || !isBareTotal(event.usage)) {
          yield event;
          continue;
        }
        const total = event.usage.input;
        // One token stays plain input, since a client reads a count of 0 as "unchanged".
        const read = Math.min(known, total - 1);
        let cached = read;
        for (const { hash, share } of prefixes.filter(({ marked }) => marked)) {
          const tokens = Math.min(Math.round(total * share), total - 1);
          const isNew = share > (hit?.share ?? 0);
          if (isNew) cached = Math.max(cached, tokens);
          tokensByHash.set(hash, isNew ? cached : (tokensByHash.get(hash) ?? Math.min(tokens, read)));
        }
        ctx.note(`the client's cache figures are an estimate: ${read} read, ${cached - read} written`);
        yield { ...event, usage: split(event.usage, read, cached - read) };
      }
    },
  };
};

function isBareTotal({ input, cacheRead, cacheWrite, estimated }: Usage): boolean {
  return input > 0 && cacheRead === 0 && cacheWrite === 0 && !estimated;
}

/** A new object, since the provider's own is what the trace is priced from. */
function split(usage: Usage, cacheRead: number, cacheWrite: number): Usage {
  const cache_creation = { ephemeral_5m_input_tokens: cacheWrite, ephemeral_1h_input_tokens: 0 };
  const input = usage.input - cacheRead - cacheWrite;
  return { ...usage, input, cacheRead, cacheWrite, extra: { ...usage.extra, cache_creation } };
}

/** Every prefix up to the last marker, shortest first. */
function cacheablePrefixes(request: MessagesRequest, owner: string): Prefix[] {
  const parts = partsOf(request);
  const whole = parts.reduce((sum, { size }) => sum + size, 0);
  const running = createHash('sha256').update(owner);
  let covered = 0;
  const prefixes = parts.map(({ text, size, marked }, index) => {
    covered += size;
    return {
      hash: running.update(text).copy().digest('base64'),
      share: covered / whole,
      // A marker on the request itself stands for one on its last block.
      marked: marked || (index === parts.length - 1 && Boolean(request.cache_control)),
    };
  });
  return prefixes.slice(0, prefixes.findLastIndex(({ marked }) => marked) + 1);
}

function partsOf({ tools = [], system, messages }: MessagesRequest): Part[] {
  const prompt = blocksOf(system).filter(({ text }) => !/^x-anthropic-billing-header:.*\s*$/.test(text));
  return [
    ...tools.map(({ cache_control, ...tool }) => partOf('tool', tool, cache_control)),
    ...prompt.flatMap((block) => blockParts('prompt', block)),
    ...messages.flatMap(({ role, content }) => blocksOf(content).flatMap((block) => blockParts(role, block))),
  ];
}

function blockParts(place: string, block: Block): Part[] {
  const { cache_control, ...fields } = block;
  if (block.type === 'tool_result') {
    const inner = blocksOf(block.content).flatMap((child) => blockParts('result', child));
    return [...inner, partOf(place, { ...fields, content: undefined }, cache_control)];
  }
  const part = partOf(place, fields, cache_control);
  const isFile = (block.type === 'image' || block.type === 'document') && block.source.type === 'base64';
  return [isFile ? { ...part, size: FILE_SIZE } : part];
}

function partOf(place: string, fields: object, marker: unknown): Part {
  // Sorted, since a string that became a block has its fields in an order of ours.
  const text = JSON.stringify([place, ...Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1))]);
  return { text, size: text.length, marked: Boolean(marker) };
}
