import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { MAX_CALL_LENGTH } from '../../transformers/text-tools/scanner.js';
import { ccr, PINNED_CLAUDE } from '../support/cli.js';
import { answer, callsOf, TOOLS, textOf } from '../support/client.js';
import { chat, finish, says, sliced, startProvider } from '../support/provider.js';
import { simple } from '../support/router.js';
import { scratch } from '../support/scratch.js';
import { behind, chunked, gather, reading, scan } from './support.js';

const ARGS = '{"file_path":"5","limit":5}';
const CALL = `{"name":"Read","arguments":${ARGS}}`;
const HERMES = `<tool_call>${CALL}</tool_call>`;
const READ = ['Read', JSON.parse(ARGS)];
const written = (name, input) => `<tool_call>${JSON.stringify({ name, arguments: input })}</tool_call>`;
const values = (p) => `<${p}parameter name="file_path">5</${p}parameter><${p}parameter name="limit">5</${p}parameter>`;

const CALLS = [
  HERMES,
  `<tool_use>\n${CALL.replace('arguments', 'input')}\n</tool_use>`,
  `<tool_use><name>Read</name><arguments>${ARGS}</arguments></tool_use>`,
  `<tool_code>print(api.Read(file_path='\\x35', limit=5))</tool_code>`,
  '<tool_call>\n<function=Read>\n<parameter=file_path>\n5\n</parameter>\n<parameter=limit>\n5\n</parameter>\n</function>\n</tool_call>',
  '<tool_call>Read<arg_key>file_path</arg_key><arg_value>5</arg_value><arg_key>limit</arg_key><arg_value>5</arg_value></tool_call>',
  `<|tool_calls_section_begin|><|tool_call_begin|>functions.Read:0<|tool_call_argument_begin|>${ARGS}<|tool_call_end|><|tool_calls_section_end|>`,
  `<｜tool▁calls▁begin｜><｜tool▁call▁begin｜>Read<｜tool▁sep｜>${ARGS}<｜tool▁call▁end｜><｜tool▁calls▁end｜>`,
  `<｜tool▁calls▁begin｜><｜tool▁call▁begin｜>function<｜tool▁sep｜>Read\n\`\`\`json\n${ARGS}\n\`\`\`<｜tool▁call▁end｜><｜tool▁calls▁end｜>`,
  `<｜DSML｜tool_calls><｜DSML｜invoke name="Read">${values('｜DSML｜')}</｜DSML｜invoke></｜DSML｜tool_calls>`,
  `<xai:function_call name="Read">${values('xai:')}</xai:function_call>`,
  `<minimax:tool_call><invoke name="Read">${values('')}</invoke></minimax:tool_call>`,
  `[TOOL_CALLS]Read[ARGS]${ARGS}`,
  `[TOOL_CALLS][${CALL}]`,
  `[TOOL_REQUEST]${CALL}[END_TOOL_REQUEST]`,
];

test.each(CALLS)('%j is a call, and text when it is cut anywhere', async (call) => {
  for (const size of [1, 7, 999]) expect(await scan(`a \`b\` ${call} c`, [size])).toEqual(['a `b` • c', [READ]]);
  for (let end = 0; end < call.length; end++)
    expect(await scan(call.slice(0, end), [9])).toEqual([call.slice(0, end), []]);
});

test.each([
  [`${CALL}\n`, '•'],
  [`[${CALL}]`, '•'],
  [`<think>\`</think>${CALL}`, '<think>`</think>•'],
  [`\`\`\`\na\n\`\`\`\n${HERMES}`, '```\na\n```\n•'],
  [`A stray \`\n\n${HERMES}`, 'A stray `\n\n•'],
  [`I use <tool_call> tags: ${HERMES}`, 'I use <tool_call> tags: •'],
])('%j holds a call', async (reply, text) => {
  expect(await scan(reply, [1])).toEqual([text, [READ]]);
});

test.each([
  `\`${HERMES}\``,
  `~~~\n\n${HERMES}\n~~~`,
  `\`\`\`\`\n\`\`\`\n${HERMES}\n\`\`\`\n\`\`\`\``,
  `<think>${HERMES}</think>No.`,
  HERMES.replace('Read', 'Launch'),
  `${CALL} is an example`,
  '{"name":"Read"}',
  '<tool_call>{"name":"Read","arguments":5}</tool_call>',
  '<tool_call><function=Read><parameter=file_path>a<parameter=limit>5</parameter></function></tool_call>',
  `\`\`\`\n- \`\`\`\n${HERMES}`,
  `\`\`\`\n    \`\`\`\n${HERMES}`,
  '<tool_code>Read(file_path=secret())</tool_code>',
])('%j stays text', async (reply) => {
  expect(await scan(reply, [1])).toEqual([reply, []]);
});

test('prose is not held back', async () => {
  const events = await gather(reading(chunked('a < b [c] d', [9])));
  expect(events.map(({ text }) => text)).toEqual(['a < b [c]', ' d', undefined]);
});

const qwen = (content) => `<tool_call><function=Write><parameter=content>${content}</parameter></function></tool_call>`;
test.each([
  [written('Write', { content: `${HERMES}\n`.repeat(3000) }), `${HERMES}\n`.repeat(3000)],
  [qwen(`See ${qwen('a')} there`), `See ${qwen('a')} there`],
  [qwen('<parameter name="a"/> <parameter>'), '<parameter name="a"/> <parameter>'],
  [`<tool_code>Write(content='''it's </tool_code>''')</tool_code>`, "it's </tool_code>"],
  [`<tool_code>Write(content="${'\\U0010FFFF\\x41'.repeat(3000)}")</tool_code>`, '\u{10FFFF}A'.repeat(3000)],
])('a value may be long, and may hold markers and quotes (%#)', async (call, content) => {
  expect(await scan(call, [50])).toEqual(['•', [['Write', { content }]]]);
});

test('numbers keep their spelling', async () => {
  const input = '{"id":12345678901234567891,"huge":1e999}';
  const [call] = await gather(reading(chunked(`<tool_call>{"name":"Status","arguments":${input}}</tool_call>`)));
  expect(call.arguments).toBe(input);
});

test.each([
  ['length', written('Write', { content: 'a'.repeat(MAX_CALL_LENGTH) })],
  ['tokens', written('Write', { content: Array(30_000).fill(1) })],
  ['depth', `<tool_call>{"name":"Write","arguments":{"a":${'['.repeat(20_000)}${']'.repeat(20_000)}}}</tool_call>`],
])('a call over the limit of %s stays text', async (_, reply) => {
  const [text, calls] = await scan(reply);
  expect([text === reply, calls.length]).toEqual([true, 0]);
});

test.each([
  ['tool_choice is none', {}, { tool_choice: { type: 'none' } }, HERMES, HERMES],
  ['the reply starts inside a think section', { startsOpen: true }, {}, `${HERMES}</think>a`, `${HERMES}</think>a`],
])('no call is read when %s', async (_, options, fields, reply, text) => {
  const { url } = await behind(['text-tools', options], says(reply));
  const message = await answer(url, { tools: TOOLS, ...fields });
  expect([textOf(message), callsOf(message)]).toEqual([text, []]);
});

test.each(['text-tools', 'prompt-tools'])('the real Claude Code reads, edits and runs through %s', async (name) => {
  const provider = await startProvider();
  const home = scratch({ '.ccr/config.json5': simple(provider, { transformers: [name] }), 'project/a.txt': 'alpha\n' });
  const cwd = path.join(home, 'project');
  const file_path = path.join(cwd, 'a.txt');
  const replies = [
    written('Read', { file_path }),
    written('Edit', { file_path, old_string: 'alpha', new_string: 'beta' }),
    'Copying.\n<tool_code>Bash(command="cat a.txt > b.txt")</tool_code>',
    'All done.',
  ];
  provider.script(...replies.map((reply) => chat(...sliced(reply, 11), finish('stop'))));

  const args = ['code', '-p', 'Change it', '--allowedTools', 'Read,Edit,Bash'];
  const { code, stdout } = await ccr(args, { home, cwd, env: PINNED_CLAUDE });

  expect([code, stdout.trim()]).toEqual([0, 'All done.']);
  expect(fs.readFileSync(path.join(cwd, 'b.txt'), 'utf8')).toBe('beta\n');
});
