// The formats in which models write tool calls between markers. A format's body is the text between its opener and its
// closer. The sources are the makers' chat templates, as llama.cpp keeps them, and vLLM's tool parsers.

import { createGemmaSyntax } from './parsers/gemma-calls.js';
import {
  createNamedJsonParser,
  createSectionParser,
  parseJsonCalls,
  parseStrictJsonCalls,
} from './parsers/json-calls.js';
import { MINIMAX_TOKEN, minimaxM3 } from './parsers/minimax-calls.js';
import { parsePythonCalls } from './parsers/python-calls.js';
import { createTaggedSyntax } from './parsers/tagged-calls.js';
import type { BodySyntax } from './written-call.js';

export interface CallFormat extends BodySyntax {
  opener: string;
  /** Whether the opener belongs to the body. */
  keepsOpener?: boolean;
  /** Matches the start of a body. If anything else follows the opener, the text is prose and is not buffered. */
  head: RegExp;
  closer: string;
  /** Whether the closer is the bracket that ends the body's JSON, and so belongs to the body. */
  bracketed?: boolean;
  /** A marker that some models write after the closer, and others leave out. */
  optionalCloser?: string;
}

/** The tokens with which models end a turn after a tool call. Most servers remove them, but not all. */
export const END_TOKENS = [
  '<|call|>',
  '<|end|>',
  '<|eom_id|>',
  '<|eot_id|>',
  '<|eot|>',
  '<|im_end|>',
  '<|observation|>',
  '<|tool_response>',
  '<start_function_response>',
  '</s>',
];

const JSON_HEAD = /^(?:[{[]|```)/;
const JSON_LIST_HEAD = /^\[\s*\{/;
const GLM_HEAD = /^[\w.-]+\s*(?:<|$)|^[\w.-]{64}/;
const PYTHON_HEAD = /^(?:```\w*\s+)?(?:\[\s*)?[\w.-]+\(/;

const json: BodySyntax = { parse: parseJsonCalls };
const python: BodySyntax = { parse: parsePythonCalls };

const createQwenSyntax = (call: RegExp, callEnd: RegExp): BodySyntax =>
  createTaggedSyntax({ call, value: /^<parameter=([^<>]+)>/, valueTag: 'parameter', callEnd, padded: true });

const kimiK3 = createTaggedSyntax({
  call: /^<\|open\|>call tool="([^"]+)"(?: index="\d+")?<\|sep\|>/,
  value: /^<\|open\|>argument key="([^"]+)"(?: type="(\w+)")?<\|sep\|>/,
  valueTag: { opening: '<|open|>argument ', closing: '<|close|>argument<|sep|>' },
  callEnd: /^<\|close\|>call<\|sep\|>/,
});

const createGlmSyntax = (prefix: string): BodySyntax =>
  createTaggedSyntax({
    call: /^([\w.-]+)/,
    value: new RegExp(`^<${prefix}arg_key>([^<>]+)</${prefix}arg_key>\\s*<${prefix}arg_value>`),
    valueTag: `${prefix}arg_value`,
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

/** gpt-oss names the recipient before or after the channel, and then may state the type of the content. */
export const harmony = {
  closer: '}',
  bracketed: true,
  parse: createNamedJsonParser(
    /^(?:<\|channel\|>)?[a-z]{0,16}\s?to=([\w.-]{1,256})(?:\s|<\|\w+\|>|analysis|commentary|json|code|=){0,16}(?=\{)/,
  ),
};

function createElementFormat(tag: string, head: RegExp, body: BodySyntax): CallFormat {
  return { opener: `<${tag}>`, head, closer: `</${tag}>`, ...body };
}

/** Creates a format of JSON that ends at its own closing bracket, so that no marker has to follow. */
function createBracketedFormat(opener: string, closer: '}' | ']', optionalCloser?: string): CallFormat {
  return { opener, head: closer === '}' ? /^\{/ : JSON_LIST_HEAD, closer, bracketed: true, optionalCloser, ...json };
}

/** The elements that may hold any of the common syntaxes. */
const CALL_ELEMENTS = [
  'tool_call',
  'tool_calls',
  'tool_code',
  'tool_use',
  'function_calls',
  'seed:tool_call',
  'TOOLCALL',
];

/** The first format whose opener and head both match is used. */
export const FORMATS: CallFormat[] = [
  // Granite and Phi.
  createBracketedFormat('<tool_call>', ']', '</tool_call>'),
  createBracketedFormat('<function_call>', '}', '</function_call>'),
  createBracketedFormat('<function_call>', ']', '</function_call>'),
  createBracketedFormat('<|tool_call|>', '}', '<|/tool_call|>'),
  createBracketedFormat('<|tool_call|>', ']', '<|/tool_call|>'),
  ...CALL_ELEMENTS.flatMap((tag) => [
    createElementFormat(tag, PYTHON_HEAD, python),
    createElementFormat(tag, JSON_HEAD, json),
    createElementFormat(tag, /^<function=/, createQwenSyntax(/^<function=([\w.-]+)>/, /^<\/function>/)),
    createElementFormat(tag, /^<(?:tool_)?name>/, { parse: parseNamedElement }),
    createElementFormat(tag, /^<invoke /, createInvokeSyntax('')),
  ]),
  createElementFormat('tool_call', GLM_HEAD, createGlmSyntax('')),
  // LongCat's two forms.
  createElementFormat('longcat_tool_call', JSON_HEAD, json),
  createElementFormat('longcat_tool_call', GLM_HEAD, createGlmSyntax('longcat_')),
  // Qwen2.5-Coder (vllm-project/vllm#32931). Prompts list the tools in this element too, so it proves no call.
  createElementFormat('tools', /^[{[]/, { parse: parseStrictJsonCalls }),
  {
    // Qwen3-Coder, when it leaves out `<tool_call>`.
    opener: '<function=',
    head: /^[\w.-]+>\s*</,
    closer: '</function>',
    optionalCloser: '</tool_call>',
    ...createQwenSyntax(/^([\w.-]+)>/, /^$/),
  },
  // Llama 3.1 and Functionary 3.1.
  {
    opener: '<function=',
    head: /^[\w.-]+>?\s*\{/,
    closer: '</function>',
    parse: createNamedJsonParser(/^([\w.-]+)>?/),
  },
  // Llama 4.
  { opener: '<|python_start|>', head: PYTHON_HEAD, closer: '<|python_end|>', ...python },
  { opener: '<|python_start|>', head: JSON_HEAD, closer: '<|python_end|>', ...json },
  // LFM.
  { opener: '<|tool_call_start|>', head: PYTHON_HEAD, closer: '<|tool_call_end|>', ...python },
  { opener: '<|tool_call_start|>', head: JSON_HEAD, closer: '<|tool_call_end|>', ...json },
  // Command.
  { opener: '<|START_ACTION|>', head: JSON_HEAD, closer: '<|END_ACTION|>', ...json },
  // InternLM.
  { opener: '<|action_start|><|plugin|>', head: JSON_HEAD, closer: '<|action_end|>', ...json },
  // gpt-oss.
  { opener: '<|start|>assistant', head: /^(?:<\|channel\|>[a-z]+ )?to=/, ...harmony },
  { opener: '<|channel|>', head: /^[a-z]+ to=/, ...harmony },
  // Gemma 4 and FunctionGemma.
  { opener: '<|tool_call>', head: /^call:/, closer: '<tool_call|>', ...createGemmaSyntax('<|"|>') },
  { opener: '<start_function_call>', head: /^call:/, closer: '<end_function_call>', ...createGemmaSyntax('<escape>') },
  // MiniMax M2 and M3.
  createElementFormat('minimax:tool_call', /^<invoke/, createInvokeSyntax('')),
  { opener: `${MINIMAX_TOKEN}<tool_call>`, head: /^\]/, closer: `${MINIMAX_TOKEN}</tool_call>`, ...minimaxM3 },
  // DeepSeek V3.2 and later.
  createElementFormat('｜DSML｜function_calls', /^</, createInvokeSyntax('｜DSML｜')),
  createElementFormat('｜DSML｜tool_calls', /^</, createInvokeSyntax('｜DSML｜')),
  createElementFormat('｜DSML｜ calls', /^</, createInvokeSyntax('｜DSML｜ ')),
  // Kimi K3, whose tool calls follow the marker that ends its answer.
  ...['<|close|>response<|sep|>', ''].map((before) => ({
    opener: `${before}<|open|>tools<|sep|>`,
    head: /^</,
    closer: '<|close|>tools<|sep|>',
    optionalCloser: '<|close|>message<|sep|>',
    ...kimiK3,
  })),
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
  // Grok, whose parameters come with or without the prefix.
  ...[
    { prefix: '', head: /^name="[^"]+">\s*<parameter / },
    { prefix: 'xai:', head: /^name="/ },
  ].map(({ prefix, head }) => ({
    opener: '<xai:function_call',
    head,
    closer: '</xai:function_call>',
    ...createInvokeSyntax(prefix, { call: /^name="([^"]+)">/, callEnd: /^$/ }),
  })),
  // Mistral's two forms.
  {
    opener: '[TOOL_CALLS]',
    head: /^[\w.-]+(?:\[ARGS\]|\[CALL_ID\]|\{)/,
    closer: '}',
    bracketed: true,
    parse: createNamedJsonParser(/^([\w.-]+)(?:\[CALL_ID\]\w+)?(?:\[ARGS\]|(?=\{))/),
  },
  createBracketedFormat('[TOOL_CALLS]', ']'),
  // LM Studio's fallback format.
  { opener: '[TOOL_REQUEST]', head: JSON_HEAD, closer: '[END_TOOL_REQUEST]', ...json },
];
