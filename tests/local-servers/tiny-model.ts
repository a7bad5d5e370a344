// A model of under 3 MB with a fixed answer, so that tests reach a real server's templates, parsers and errors.
// Its attention and feed-forward weights are zero, so the next token depends on the last alone: a token's embedding is
// a one-hot state, and the output matrix maps each state to one token.
import fs from 'node:fs';
import { BOOL, F32, gguf, I32, listOf, STRING, U32 } from './gguf.js';

const START = '<|im_start|>';
const END = '<|im_end|>';
const WIDTH = 32;
const [NORMAL, UNKNOWN, CONTROL, USER_DEFINED, BYTE] = [1, 2, 3, 4, 6];

// Each element is one token. A token has one successor, so one that comes twice makes a loop.
export const RAMBLES = ['tick ', 'tock ', 'tick '];
export const GREETS = ['Hello', ' from', ' the tiny', ' model.'];
export const THINKS = ['<think>', 'Let me', ' think.', '</think>', ...GREETS];
// The name starts a token of its own: llama-server aborts if the token that opens a call names a tool not on offer.
export const reads = (file) => [
  '<tool_call>',
  '\n{"name": "',
  'Read", ',
  '"arguments": {"file_',
  `path": "${file}`,
  '"}}\n',
  '</tool_call>',
];
// A prompt that ends in a tool result ends in this one token, which has its own answer. So a tool loop has one round.
const AFTER_TOOL = [`</tool_response>${END}\n${START}assistant\n`, 'The tool', ' answered.', END];

/** The bytes of a GGUF file whose model says `answer`. */
export function tinyModel(answer) {
  const vocabulary = vocabularyFor(answer);
  const tokens = [...vocabulary.keys()];
  const spellings = tokens.map((token) => (vocabulary.get(token) === NORMAL ? token.replaceAll(' ', '▁') : token));
  const metadata = [
    ['general.architecture', STRING, 'llama'],
    ['general.name', STRING, 'tiny'],
    ['general.file_type', U32, 0],
    ['llama.context_length', U32, 262_144],
    ['llama.block_count', U32, 1],
    ['llama.embedding_length', U32, WIDTH],
    ['llama.feed_forward_length', U32, WIDTH],
    ['llama.attention.head_count', U32, 1],
    ['llama.attention.head_count_kv', U32, 1],
    ['llama.attention.layer_norm_rms_epsilon', F32, 1e-5],
    ['tokenizer.ggml.model', STRING, 'llama'],
    ['tokenizer.ggml.tokens', listOf(STRING), spellings],
    ['tokenizer.ggml.token_type', listOf(I32), [...vocabulary.values()]],
    ['tokenizer.ggml.scores', listOf(F32), tokens.map(() => 0)],
    ['tokenizer.ggml.bos_token_id', U32, tokens.indexOf(START)],
    ['tokenizer.ggml.eos_token_id', U32, tokens.indexOf(END)],
    ['tokenizer.ggml.add_bos_token', BOOL, false],
    ['tokenizer.ggml.add_space_prefix', BOOL, false],
    ['tokenizer.chat_template', STRING, fs.readFileSync(new URL('template.jinja', import.meta.url), 'utf8').trim()],
  ];
  return gguf(metadata, tensorsFor(new Set(answer).size < answer.length ? answer : [...answer, END], tokens));
}

/** Every byte, and every pair of printable ASCII characters: the pairs halve a prompt, which quarters its time. */
function vocabularyFor(answer) {
  const vocabulary = new Map([
    ['<unk>', UNKNOWN],
    [START, CONTROL],
    [END, CONTROL],
  ]);
  for (let byte = 0; byte < 256; byte++)
    vocabulary.set(`<0x${byte.toString(16).toUpperCase().padStart(2, '0')}>`, BYTE);
  const printable = Array.from({ length: 95 }, (_, i) => String.fromCharCode(32 + i));
  for (const first of printable) for (const second of ['', ...printable]) vocabulary.set(first + second, NORMAL);
  vocabulary.set(AFTER_TOOL[0], USER_DEFINED);
  for (const token of [...answer, ...AFTER_TOOL]) if (!vocabulary.has(token)) vocabulary.set(token, NORMAL);
  return vocabulary;
}

function tensorsFor(answer, tokens) {
  // State 0 stands for any other token, and starts the answer.
  const states = [null, ...new Set([...answer, ...AFTER_TOOL].filter((token) => token !== END))];
  const embedding = new Float32Array(tokens.length * WIDTH);
  const output = new Float32Array(tokens.length * WIDTH);
  for (const [id, token] of tokens.entries()) embedding[id * WIDTH + Math.max(0, states.indexOf(token))] = 1;
  for (const chain of [[null, ...answer], AFTER_TOOL]) {
    // The winning logit is about 113 and all others are 0, so temperature and seed make no difference.
    for (let i = 1; i < chain.length; i++) output[tokens.indexOf(chain[i]) * WIDTH + states.indexOf(chain[i - 1])] = 20;
  }
  const ones = (name) => [name, [WIDTH], new Float32Array(WIDTH).fill(1)];
  const zeros = (name) => [`blk.0.${name}`, [WIDTH, WIDTH], new Float32Array(WIDTH * WIDTH)];
  return [
    ['token_embd', [WIDTH, tokens.length], embedding],
    ['output', [WIDTH, tokens.length], output],
    ...['output_norm', 'blk.0.attn_norm', 'blk.0.ffn_norm'].map(ones),
    ...['attn_q', 'attn_k', 'attn_v', 'attn_output', 'ffn_gate', 'ffn_up', 'ffn_down'].map(zeros),
  ];
}
