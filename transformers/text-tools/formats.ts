// The formats in which models write tool calls as text. A format's body is the text between its opener and its closer.

import { createNamedJsonParser, createSectionParser, parseJsonCalls, parseStrictJsonCalls } from './json-calls.js';
import { parsePythonCalls } from './python-calls.js';
import { createTaggedSyntax } from './tagged-calls.js';
import type { CallParser } from './written-call.js';

interface BodySyntax {
  parse: CallParser;
  /** The name of the element that holds each value. Without it, the values are JSON or Python literals. */
  valueTag?: string;
}

export interface CallFormat extends BodySyntax {
  opener: string;
  /** Matches the start of a body. If anything else follows the opener, the text is prose and is not buffered. */
  head: RegExp;
  closer: string;
  /** Whether the closer is the bracket that ends the body's JSON, and so belongs to the body. */
  bracketed?: boolean;
  /** Whether the tool call must be the whole reply. The opener then belongs to the body, and nothing may follow. */
  isWholeReply?: boolean;
}

const JSON_HEAD = /^(?:[{[]|```)/;

const qwen = createTaggedSyntax({
  call: /^<function=([\w.-]+)>/,
  value: /^<parameter=([^<>]+)>/,
  valueTag: 'parameter',
  callEnd: /^<\/function>/,
  padded: true,
});

const glm = createTaggedSyntax({
  call: /^([\w.-]+)/,
  value: /^<arg_key>([^<>]+)<\/arg_key>\s*<arg_value>/,
  valueTag: 'arg_value',
  callEnd: /^$/,
});

const createInvokeSyntax = (prefix: string, grammar: { call?: RegExp; callEnd?: RegExp } = {}): BodySyntax =>
  createTaggedSyntax({
    call: new RegExp(`^<${prefix}invoke name="([^"]+)">`),
    value: new RegExp(`^<${prefix}parameter name="([^"]+)"(?: string="(true|false)")?>`),
    valueTag: `${prefix}parameter`,
    callEnd: new RegExp(`^</${prefix}invoke>`),
    ...grammar,
  });

const parseNamedElement = createNamedJsonParser(
  /^<(?:tool_)?name>([\w.-]+)<\/(?:tool_)?name>\s*<arguments>/,
  '</arguments>',
);

function createElementFormat(tag: string, head: RegExp, body: BodySyntax): CallFormat {
  return { opener: `<${tag}>`, head, closer: `</${tag}>`, ...body };
}

/** The first format whose opener and head both match is used. */
export const FORMATS: CallFormat[] = [
  ...['tool_call', 'tool_code', 'tool_use'].flatMap((tag) => [
    createElementFormat(tag, /^(?:```\w*\s+)?[\w.-]+\(/, { parse: parsePythonCalls }),
    createElementFormat(tag, JSON_HEAD, { parse: parseJsonCalls }),
    createElementFormat(tag, /^<function=/, qwen),
    createElementFormat(tag, /^<(?:tool_)?name>/, { parse: parseNamedElement }),
  ]),
  createElementFormat('tool_call', /^[\w.-]+\s*(?:<|$)|^[\w.-]{64}/, glm),
  createElementFormat('minimax:tool_call', /^<invoke/, createInvokeSyntax('')),
  // DeepSeek's later models.
  createElementFormat('｜DSML｜tool_calls', /^</, createInvokeSyntax('｜DSML｜')),
  createElementFormat('｜DSML｜function_calls', /^</, createInvokeSyntax('｜DSML｜')),
  {
    // Kimi K2.
    opener: '<|tool_calls_section_begin|>',
    head: /^</,
    closer: '<|tool_calls_section_end|>',
    parse: createSectionParser(
      /<\|tool_call_begin\|>/,
      /<\|tool_call_end\|>/,
      /^(?:functions\.)?([\w.-]+)(?::\d+)?\s*<\|tool_call_argument_begin\|>/,
    ),
  },
  {
    // DeepSeek V3.1 and earlier.
    opener: '<｜tool▁calls▁begin｜>',
    head: /^</,
    closer: '<｜tool▁calls▁end｜>',
    parse: createSectionParser(
      /<｜tool▁call▁begin｜>/,
      /<｜tool▁call▁end｜>/,
      /^(?:function<｜tool▁sep｜>)?([\w.-]+)(?:<｜tool▁sep｜>|\s)/,
    ),
  },
  {
    // Grok.
    opener: '<xai:function_call',
    head: /^name="/,
    closer: '</xai:function_call>',
    ...createInvokeSyntax('xai:', { call: /^name="([^"]+)">/, callEnd: /^$/ }),
  },
  // Mistral's two forms.
  {
    opener: '[TOOL_CALLS]',
    head: /^[\w.-]+\[ARGS\]/,
    closer: '}',
    bracketed: true,
    parse: createNamedJsonParser(/^([\w.-]+)\[ARGS\]/),
  },
  { opener: '[TOOL_CALLS]', head: /^\[\s*\{/, closer: ']', bracketed: true, parse: parseJsonCalls },
  // LM Studio's fallback format.
  { opener: '[TOOL_REQUEST]', head: JSON_HEAD, closer: '[END_TOOL_REQUEST]', parse: parseJsonCalls },
];

const FIRST_KEY = '"(?:name|tool|tool_name|type|id|function|arguments|parameters|input|args)"';
const wholeReply = { bracketed: true, isWholeReply: true, parse: parseStrictJsonCalls };

/** A reply that is nothing but a tool call in JSON, or a list of them. */
export const WHOLE_REPLY_FORMATS: CallFormat[] = [
  { opener: '{', head: new RegExp(`^${FIRST_KEY}`), closer: '}', ...wholeReply },
  { opener: '[', head: new RegExp(String.raw`^\{\s*${FIRST_KEY}`), closer: ']', ...wholeReply },
];
