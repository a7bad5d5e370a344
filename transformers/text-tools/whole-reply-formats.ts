// The formats that have no marker of their own. Prose may hold the same text, so they count only if they are the whole
// reply.

import { type CallFormat, END_TOKENS, harmony } from './formats.js';
import { CALL_KEYS, createNamedJsonParser, parseStrictJsonCalls } from './parsers/json-calls.js';
import { parsePythonCalls } from './parsers/python-calls.js';

/** Llama 3's token for the start of tool calls. What follows it is read like a whole reply. */
export const PYTHON_TAG = '<|python_tag|>';
/** What may come between the tool calls of a reply, or after the last. `<|assistant|>` is GLM-4's. */
export const SEPARATORS = [',', ';', '<|assistant|>', ...END_TOKENS];
/** Matches a character that settles whether a head matches, so that a reply such as `[a link](…)` is soon let go. */
export const HEAD_END = /[^\s\w."'{[-]/;

const FIRST_KEY = String.raw`["']?(?:${CALL_KEYS.join('|')})["']?\s*:`;
const LIST_HEAD = String.raw`\{\s*${FIRST_KEY}`;
const KEYWORD_HEAD = /^(?:[\w-]+\s*=|\))/;

const json = { keepsOpener: true, bracketed: true, parse: parseStrictJsonCalls };
const python = { keepsOpener: true, bracketed: true, parse: parsePythonCalls };
const namedJson = {
  head: /^\{/,
  closer: '}',
  keepsOpener: true,
  bracketed: true,
  parse: createNamedJsonParser(/^(?:>>>)?([^\n]+)\n/),
};

const FIXED_FORMATS: CallFormat[] = [
  { opener: '{', head: new RegExp(`^${FIRST_KEY}`), closer: '}', ...json },
  { opener: '[', head: new RegExp(`^${LIST_HEAD}`), closer: ']', ...json },
  // Llama 3.2 and 4, and Gemma 3.
  { opener: '[', head: /^[\w.-]+\(/, closer: ']', ...python },
  // Gemma 3. Unlike other code fences, this one is meant to be run.
  { opener: '```tool_code', head: /^(?:\[\s*)?[\w.-]+\(/, closer: '```', parse: parsePythonCalls },
  // Hammer, Gemma and Qwen2.5-Coder put JSON in a code fence, and Command R writes `Action:` before it.
  ...['```\n', '```json', '```tool_call', 'Action: ```json', 'Action:\n```json'].map((opener) => ({
    opener,
    head: new RegExp(String.raw`^(?:\[\s*)?${LIST_HEAD}`),
    closer: '```',
    parse: parseStrictJsonCalls,
  })),
  // Phi-4-mini.
  { opener: 'functools', head: new RegExp(String.raw`^\[\s*${LIST_HEAD}`), closer: ']', ...json, keepsOpener: false },
  // gpt-oss, when the tokens before the recipient were in the prompt, or were removed by the server.
  ...['to=', 'commentary to='].map((opener) => ({ opener, keepsOpener: true, head: /^functions\./, ...harmony })),
];

/** A format that starts with a tool's name is listed for each tool, so that no other first word is held back. */
export function createWholeReplyFormats(toolNames: string[]): CallFormat[] {
  const named = toolNames.flatMap((name) => [
    // Llama 3.1, which leaves out the brackets of the list.
    { opener: `${name}(`, head: KEYWORD_HEAD, closer: ')', ...python },
    // GLM-4, and Functionary 3.2.
    { opener: `${name}\n`, ...namedJson },
    { opener: `>>>${name}\n`, ...namedJson },
  ]);
  return [...FIXED_FORMATS, ...named];
}
