// Counts or estimates the tokens of a request.
import { type Block, blocksOf, type MessagesRequest } from './request.js';
import { countContents, countContentsSync, countWords, countWordsSync, type PromptContents } from './tokenizer.js';
import { offeredTools } from './tools.js';

const TOKENS_PER_MESSAGE = 4;
const TOKENS_PER_FILE = { image: 1600, document: 3000 };
const CHARACTERS_PER_TOKEN = 4;
const SAMPLE_INTERVAL = 37;

function collectContents(request: MessagesRequest): PromptContents {
  const contents: PromptContents = { texts: [], fixedTokens: request.messages.length * TOKENS_PER_MESSAGE };
  addBlocks(contents, request.system);
  for (const { name, description = '', input_schema = {} } of offeredTools(request)) {
    contents.texts.push(name, description, JSON.stringify(input_schema));
  }
  for (const message of request.messages) addBlocks(contents, message.content);
  return contents;
}

function addBlocks(contents: PromptContents, content: string | Block[] | undefined): void {
  for (const block of blocksOf(content)) {
    switch (block.type) {
      case 'text':
        contents.texts.push(block.text);
        break;
      case 'thinking':
        contents.texts.push(block.thinking);
        break;
      case 'tool_use':
        contents.texts.push(block.name, JSON.stringify(block.input));
        break;
      case 'tool_result':
        addBlocks(contents, block.content);
        break;
      case 'image':
      case 'document':
        if (block.source.type === 'text') contents.texts.push(block.source.data);
        else if (block.source.type === 'content') addBlocks(contents, block.source.content);
        else contents.fixedTokens += TOKENS_PER_FILE[block.type];
        break;
      case 'redacted_thinking':
        break;
      default:
        contents.texts.push(JSON.stringify(block));
    }
  }
}

/** Counts the tokens of a request with tiktoken. */
export function countTokens(request: MessagesRequest, signal?: AbortSignal): Promise<number> {
  return countContents(collectContents(request), Infinity, signal);
}

export function countTokensSync(input: string | MessagesRequest): number {
  return countContentsSync(typeof input === 'string' ? { texts: [input], fixedTokens: 0 } : collectContents(input));
}

/** Returns a count that is exact from `low` to `high`. Otherwise it is only sure to lie on the right side of them. */
export async function countTokensBetween(request: MessagesRequest, low: number, high: number): Promise<number> {
  const contents = collectContents(request);
  return countBytes(contents, low) > low ? countContents(contents, high) : estimateContents(contents);
}

/**
 * Returns a number that is above the same `limits` as the count is. A request has no more tokens than bytes and no
 * fewer than words, so tiktoken is needed only if a limit lies between the two.
 */
export async function countTokensForLimits(
  request: MessagesRequest,
  limits: number[],
  signal?: AbortSignal,
): Promise<number> {
  const contents = collectContents(request);
  const limit = findHighestLimitInReach(contents, limits);
  const estimate = estimateContents(contents);
  if (limit === undefined) return estimate;
  // Most text has fewer words than its estimate, so they are not worth counting unless that is over the limit.
  const words = estimate > limit ? await countWords(contents, limit, signal) : 0;
  return words > limit ? words : countContents(contents, limit, signal);
}

export function countTokensForLimitsSync(request: MessagesRequest, limits: number[]): number {
  const contents = collectContents(request);
  const limit = findHighestLimitInReach(contents, limits);
  const estimate = estimateContents(contents);
  if (limit === undefined) return estimate;
  const words = estimate > limit ? countWordsSync(contents, limit) : 0;
  return words > limit ? words : countContentsSync(contents, limit);
}

/** Estimates a request's tokens without the tokenizer. Use it only where no decision depends on the number. */
export function estimateTokens(request: MessagesRequest): number {
  return estimateContents(collectContents(request));
}

/** Estimates the tokens in a text of this length. */
export function charactersToTokens(characters: number): number {
  return Math.ceil(characters / CHARACTERS_PER_TOKEN);
}

/** Returns the highest limit that the tokens could exceed. No token is shorter than a byte. */
function findHighestLimitInReach(contents: PromptContents, limits: number[]): number | undefined {
  const bytes = countBytes(contents, Math.max(...limits));
  const inReach = limits.filter((limit) => limit < bytes);
  return inReach.length > 0 ? Math.max(...inReach) : undefined;
}

/** Stops early once the total has passed `ceiling`. */
function countBytes({ texts, fixedTokens }: PromptContents, ceiling: number): number {
  let bytes = fixedTokens;
  for (const text of texts) {
    bytes += text.length > ceiling ? text.length : Buffer.byteLength(text);
    if (bytes > ceiling) break;
  }
  return bytes;
}

/**
 * Characters outside ASCII take more tokens. The estimate samples the text, and weights each sampled character by its
 * Unicode range.
 */
function estimateContents({ texts, fixedTokens }: PromptContents): number {
  let weight = 0;
  for (const text of texts) {
    for (let index = 0; index < text.length; index += SAMPLE_INTERVAL) {
      const code = text.charCodeAt(index);
      weight += Math.min(SAMPLE_INTERVAL, text.length - index) * (code < 0x80 ? 1 : code < 0x800 ? 2 : 4);
    }
  }
  return fixedTokens + charactersToTokens(weight);
}
