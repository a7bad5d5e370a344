import { anthropic } from './anthropic.js';
import { gemini } from './gemini.js';
import { ollama } from './ollama.js';
import { openaiChat } from './openai-chat.js';
import { openaiResponses } from './openai-responses.js';

export { COUNTS, ERROR, speaks } from './protocol.js';

/** A scripted model for each protocol, by its `api`. */
export const PROTOCOLS = Object.fromEntries(
  [openaiChat, openaiResponses, gemini, anthropic, ollama].map((protocol) => [protocol.entry.api, protocol]),
);
