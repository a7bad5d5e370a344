import type { Parser } from './call.js';
import { jsonCalls, namedJson, section, strictJsonCalls } from './json-calls.js';
import { pythonCalls } from './python-calls.js';
import { tagged } from './tagged-calls.js';

interface Body {
  parse: Parser;
  /** The element that holds each value. Without one, values are literals of JSON or Python. */
  valueTag?: string;
}

export interface Format extends Body {
  opener: string;
  /** How a body starts. Anything else after the opener is prose, which is not held back. */
  head: RegExp;
  closer: string;
  /** The closer is the bracket that ends the body's JSON. */
  bracketed?: boolean;
  /** The opener is part of the body too, and nothing may follow. */
  alone?: boolean;
}

const JSON_HEAD = /^(?:[{[]|```)/;

const qwen = tagged({
  call: /^<function=([\w.-]+)>/,
  value: /^<parameter=([^<>]+)>/,
  valueTag: 'parameter',
  callEnd: /^<\/function>/,
  padded: true,
});

const glm = tagged({
  call: /^([\w.-]+)/,
  value: /^<arg_key>([^<>]+)<\/arg_key>\s*<arg_value>/,
  valueTag: 'arg_value',
  callEnd: /^$/,
});

const invocations = (prefix: string, grammar: { call?: RegExp; callEnd?: RegExp } = {}): Body =>
  tagged({
    call: new RegExp(`^<${prefix}invoke name="([^"]+)">`),
    value: new RegExp(`^<${prefix}parameter name="([^"]+)"(?: string="(true|false)")?>`),
    valueTag: `${prefix}parameter`,
    callEnd: new RegExp(`^</${prefix}invoke>`),
    ...grammar,
  });

const namedElement = namedJson(/^<(?:tool_)?name>([\w.-]+)<\/(?:tool_)?name>\s*<arguments>/, '</arguments>');

function element(tag: string, head: RegExp, body: Body): Format {
  return { opener: `<${tag}>`, head, closer: `</${tag}>`, ...body };
}

/** The first whose opener and head both fit is the one that is read. */
export const FORMATS: Format[] = [
  ...['tool_call', 'tool_code', 'tool_use'].flatMap((tag) => [
    element(tag, /^(?:```\w*\s+)?[\w.-]+\(/, { parse: pythonCalls }),
    element(tag, JSON_HEAD, { parse: jsonCalls }),
    element(tag, /^<function=/, qwen),
    element(tag, /^<(?:tool_)?name>/, { parse: namedElement }),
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
      /<\|tool_call_begin\|>/,
      /<\|tool_call_end\|>/,
      /^(?:functions\.)?([\w.-]+)(?::\d+)?\s*<\|tool_call_argument_begin\|>/,
    ),
  },
  {
    opener: '<｜tool▁calls▁begin｜>',
    head: /^</,
    closer: '<｜tool▁calls▁end｜>',
    parse: section(
      /<｜tool▁call▁begin｜>/,
      /<｜tool▁call▁end｜>/,
      /^(?:function<｜tool▁sep｜>)?([\w.-]+)(?:<｜tool▁sep｜>|\s)/,
    ),
  },
  {
    opener: '<xai:function_call',
    head: /^name="/,
    closer: '</xai:function_call>',
    ...invocations('xai:', { call: /^name="([^"]+)">/, callEnd: /^$/ }),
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
