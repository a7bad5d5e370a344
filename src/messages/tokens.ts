import { type Block, blocksOf, type MessagesRequest } from './request.js';
import { type Contents, count, countSync } from './tokenizer.js';
import { offeredTools } from './tools.js';

const PER_MESSAGE = 4;
const PER_FILE = { image: 1600, document: 3000 };
const CHARACTERS_PER_TOKEN = 4;
const SAMPLE_EVERY = 37;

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

/** The tokens of a request, by tiktoken. */
export function countTokens(request: MessagesRequest): Promise<number> {
  return count(contentsOf(request));
}

export function countTokensSync(input: string | MessagesRequest): number {
  return countSync(typeof input === 'string' ? { texts: [input], flat: 0 } : contentsOf(input));
}

/** A count that is on the right side of each of `limits`, got as cheaply as they allow. */
export async function countTokensForLimits(request: MessagesRequest, limits: number[]): Promise<number> {
  const contents = contentsOf(request);
  return mayExceed(contents, Math.min(...limits)) ? count(contents, Math.max(...limits)) : guess(contents);
}

export function countTokensForLimitsSync(request: MessagesRequest, limits: number[]): number {
  const contents = contentsOf(request);
  return mayExceed(contents, Math.min(...limits)) ? countSync(contents, Math.max(...limits)) : guess(contents);
}

/** A guess that needs no tokenizer, for where no decision rests on it. */
export function estimateTokens(request: MessagesRequest): number {
  return guess(contentsOf(request));
}

/** A guess at the tokens in so many characters. */
export function charactersToTokens(characters: number): number {
  return Math.ceil(characters / CHARACTERS_PER_TOKEN);
}

/** No token is shorter than a byte. */
function mayExceed({ texts, flat }: Contents, limit: number): boolean {
  let bytes = flat;
  return texts.some((text) => {
    bytes += text.length > limit ? text.length : Buffer.byteLength(text);
    return bytes > limit;
  });
}

/** Scripts further from ASCII take more tokens, and a sample of the characters shows how much of them there is. */
function guess({ texts, flat }: Contents): number {
  let weight = 0;
  for (const text of texts) {
    for (let at = 0; at < text.length; at += SAMPLE_EVERY) {
      const code = text.charCodeAt(at);
      weight += Math.min(SAMPLE_EVERY, text.length - at) * (code < 0x80 ? 1 : code < 0x800 ? 2 : 4);
    }
  }
  return flat + charactersToTokens(weight);
}
