import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Block, blocksOf, type MessagesRequest } from './request.js';
import { advance, progressOf } from './tokenizer.js';
import { offeredTools } from './tools.js';

const PER_MESSAGE = 4;
const PER_FILE = { image: 1600, document: 3000 };
const CHARACTERS_PER_TOKEN = 4;
const LONGEST_STALL_MS = 15;

/** What takes room in a prompt: texts to count, and a flat sum for files and framing. */
interface Contents {
  texts: string[];
  flat: number;
}

function contentsOf(request: MessagesRequest): Contents {
  const contents: Contents = { texts: [], flat: request.messages.length * PER_MESSAGE };
  addBlocks(contents, request.system);
  for (const { name, description = '', input_schema = {} } of offeredTools(request)) {
    contents.texts.push(name, description, JSON.stringify(input_schema));
  }
  for (const message of request.messages) addBlocks(contents, message.content);
  return contents;
}

function addBlocks(contents: Contents, content: string | Block[] | undefined): void {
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
        else contents.flat += PER_FILE[block.type];
        break;
      case 'redacted_thinking':
        break;
      default:
        contents.texts.push(JSON.stringify(block));
    }
  }
}

/** Counts until the total passes `ceiling`, and pauses after each slice of new text. */
function* counting({ texts, flat }: Contents, ceiling: number): Generator<void, number> {
  let total = flat;
  for (const text of texts) {
    const progress = progressOf(text);
    while (progress.offset < text.length && total + progress.tokens <= ceiling) {
      advance(text, progress);
      yield;
    }
    total += progress.tokens;
    if (total > ceiling) break;
  }
  return total;
}

/** The tokens of a text or a request, by tiktoken. Counts are cached, so a turn pays only for what is new. */
export function countTokens(input: string | MessagesRequest): number {
  const steps = counting(typeof input === 'string' ? { texts: [input], flat: 0 } : contentsOf(input), Infinity);
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** Like `countTokens`, but it lets other requests run meanwhile, and may stop once it has passed `ceiling`. */
export async function countTokensUpTo(request: MessagesRequest, ceiling = Infinity): Promise<number> {
  const steps = counting(contentsOf(request), ceiling);
  for (let resumed = performance.now(); ; ) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() - resumed < LONGEST_STALL_MS) continue;
    await nextTurn();
    resumed = performance.now();
  }
}

/** A count that is on the right side of each of `limits`, got as cheaply as they allow. */
export async function countAgainst(request: MessagesRequest, limits: number[]): Promise<number> {
  const lowest = Math.min(...limits);
  const { texts, flat } = contentsOf(request);
  // No token is shorter than a byte.
  let most = flat;
  for (const text of texts) {
    most += text.length > lowest ? text.length : Buffer.byteLength(text);
    if (most > lowest) return countTokensUpTo(request, Math.max(...limits));
  }
  return roughCount(texts, flat);
}

function roughCount(texts: string[], flat: number): number {
  return flat + tokensIn(texts.reduce((sum, text) => sum + text.length, 0));
}

/** A guess at the tokens in so many characters. */
export function tokensIn(characters: number): number {
  return Math.ceil(characters / CHARACTERS_PER_TOKEN);
}

/** A guess from the request's length alone, for where no decision rests on it. */
export function estimateTokens(request: MessagesRequest): number {
  const { texts, flat } = contentsOf(request);
  return roughCount(texts, flat);
}
