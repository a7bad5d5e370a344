import type { Parser } from './call.js';
import { jsonCalls, namedJson, section, strictJsonCalls } from './json-calls.js';
import { pythonCalls } from './python-calls.js';
import { tagged } from './tagged-calls.js';

export interface Format {
  opener: string;
  /** How a body starts. Anything else after the opener is prose, which is not held back. */
  head: RegExp;
  closer: string;
  parse: Parser;
  /** The closer is the bracket that ends the body's JSON. */
  bracketed?: boolean;
  /** The opener is part of the body too, and nothing may follow. */
  alone?: boolean;
}

const JSON_HEAD = /^(?:[{[]|```)/;

const qwen = tagged({
  call: /^<function=([\w.-]+)>/,
  value: /^<parameter=([^<>]+)>/,
  valueEnd: /<\/parameter>/g,
  callEnd: /^<\/function>/,
  padded: true,
});

const glm = tagged({
  call: /^([\w.-]+)/,
  value: /^<arg_key>([^<>]+)<\/arg_key>\s*<arg_value>/,
  valueEnd: /<\/arg_value>/g,
  callEnd: /^$/,
});

const invocations = (prefix: string, grammar: { call?: RegExp; callEnd?: RegExp } = {}): Parser =>
  tagged({
    call: new RegExp(`^<${prefix}invoke name="([^"]+)">`),
    value: new RegExp(`^<${prefix}parameter name="([^"]+)"(?: string="(true|false)")?>`),
    valueEnd: new RegExp(`</${prefix}parameter>`, 'g'),
    callEnd: new RegExp(`^</${prefix}invoke>`),
    ...grammar,
  });

const namedElement = namedJson(/^<(?:tool_)?name>([\w.-]+)<\/(?:tool_)?name>\s*<arguments>/, '</arguments>');

function element(tag: string, head: RegExp, parse: Parser): Format {
  return { opener: `<${tag}>`, head, closer: `</${tag}>`, parse };
}

/** The first whose opener and head both fit is the one that is read. */
export const FORMATS: Format[] = [
  ...['tool_call', 'tool_code', 'tool_use'].flatMap((tag) => [
    element(tag, /^(?:```\w*\s+)?[\w.-]+\(/, pythonCalls),
    element(tag, JSON_HEAD, jsonCalls),
    element(tag, /^<function=/, qwen),
    element(tag, /^<(?:tool_)?name>/, namedElement),
  ]),
  element('tool_call', /^[\w.-]+\s*(?:<|$)|^[\w.-]{64}/, glm),
  element('minimax:tool_call', /^<invoke/, invocations('')),
  element('｜DSML｜tool_calls', /^</, invocations('｜DSML｜')),
  element('｜DSML｜function_calls', /^</, invocations('｜DSML｜')),
  {
    opener: '<|tool_calls_section_begin|>',
    head: /^</,
    closer: '<|tool_calls_section_end|>',
    parse: section(
      '<|tool_call_begin|>',
      '<|tool_call_end|>',
      /^(?:functions\.)?([\w.-]+)(?::\d+)?\s*<\|tool_call_argument_begin\|>/,
    ),
  },
  {
    opener: '<｜tool▁calls▁begin｜>',
    head: /^</,
    closer: '<｜tool▁calls▁end｜>',
    parse: section(
      '<｜tool▁call▁begin｜>',
      '<｜tool▁call▁end｜>',
      /^(?:function<｜tool▁sep｜>)?([\w.-]+)(?:<｜tool▁sep｜>|\s)/,
    ),
  },
  {
    opener: '<xai:function_call',
    head: /^name="/,
    closer: '</xai:function_call>',
    parse: invocations('xai:', { call: /^name="([^"]+)">/, callEnd: /^$/ }),
  },
  {
    opener: '[TOOL_CALLS]',
    head: /^[\w.-]+\[ARGS\]/,
    closer: '}',
    bracketed: true,
    parse: namedJson(/^([\w.-]+)\[ARGS\]/),
  },
  { opener: '[TOOL_CALLS]', head: /^\[\s*\{/, closer: ']', bracketed: true, parse: jsonCalls },
  { opener: '[TOOL_REQUEST]', head: JSON_HEAD, closer: '[END_TOOL_REQUEST]', parse: jsonCalls },
];

const FIRST_KEY = '"(?:name|tool|tool_name|type|id|function|arguments|parameters|input|args)"';
const wholeReply = { bracketed: true, alone: true, parse: strictJsonCalls };

export const WHOLE_REPLY_FORMATS: Format[] = [
  { opener: '{', head: new RegExp(`^${FIRST_KEY}`), closer: '}', ...wholeReply },
  { opener: '[', head: new RegExp(String.raw`^\{\s*${FIRST_KEY}`), closer: ']', ...wholeReply },
];
