import { expect, test } from 'vitest';
import { shrink } from '../../plugins/token-saver/shrink.js';
import { answer, assistant, toolResult, user } from '../support/client.js';
import { says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

const many = (line, length = 200) => Array.from({ length }, (_, n) => line(n)).join('\n');
const bash = (command) => ({ type: 'tool_use' as const, id: 'a', name: 'Bash', input: { command } });
const FAILURE = 'FAIL sum.test.ts\nexpected 3, got 4\n  at sum.ts:9';
const PASSES = many((n) => `\x1b[32m✓\x1b[0m handles error ${n}`);
const LOG = [PASSES, FAILURE, PASSES].join('\n');
const commit = (n) => `commit ${'a'.repeat(40)}\nAuthor: A <a@b.test>\nDate:   today\n\n    Fix ${n}\n\n    Why\n`;

test.each([
  ['cd app && CI=1 timeout 60 npx vitest run 2>&1 | tail -n 500', LOG, FAILURE],
  ['cargo build', `${many((n) => `   Compiling c${n}`)}\nerror: no main`, 'error: no main'],
  ['npm ci', many((n) => `${n} of 200\r`).replaceAll('\n', ''), '199 of 200'],
  ['make', many(() => 'waiting'), 'waiting [200 times]'],
  ['tsc', many((n) => `a.ts(${n},1): error TS2304: Cannot find name 'x'.`), 'a.ts(199,1)'],
  ['git -C app log', many(commit), 'aaaaaaaaaaaa | A | today | Fix 199'],
  ['git status', many((n) => `\tmodified:   f${n}`), 'f198, f199'],
  ['grep -rn sum .', many((n) => `src/a.ts:${n}:sum(${n === 99 ? 'error' : n})`), '99:sum(error)'],
  ['find src', many((n) => `src/deep/f${n}`), 'src/deep/{f0,f1,'],
  ['npm ls --json', `[${many(() => '        "a  b",')} 12345678901234567890]`, '"a  b",12345678901234567890]'],
  ['npm test', `${PASSES}\n@@ -1 +1 @@\n${many(() => ' ✓ same')}`, many(() => ' ✓ same')],
])('%s shrinks, keeps what matters and says what it left out', (command, output, kept) => {
  const short = shrink(output, bash(command));
  expect(short).toContain(kept);
  expect(short).toMatch(/\[token-saver left out: \d+ .*\]$/);
  expect(short?.length).toBeLessThan(output.length * 0.7);
});

test.each([
  'cat a.log',
  'sed -n 1,900p a.log',
  'git show HEAD:a.log',
  'git diff',
  'git log -p',
  'npm test; head -900 a.log',
  'npm test | tail a.log',
  'npm test | cat < a.log',
  'npm test && echo "$(cat a.log)"',
  'npm test && echo "$(<a.log)"',
  'grep -n "" a.log',
  'grep . a.log',
  'grep -A900 x a.log',
  'find . -exec cat {} +',
  './unknown',
])('%s may print a file, and is left alone', (command) => {
  expect(shrink(LOG, bash(command))).toBeUndefined();
});

test('a command that is nested too deeply to read is left alone', () => {
  expect(shrink(LOG, bash(`npm test ${'$('.repeat(900)}`))).toBeUndefined();
});

test('a diff starts on a line of its own after blank lines that are folded', () => {
  expect(shrink(`${PASSES}\n\n\n\n\n\ndiff --git a b`, bash('npm test'))).toContain('\ndiff --git a b');
});

test.each([
  ['characters', many(() => `✓ ${'word '.repeat(400)}`)],
  ['lines', many(() => '✓ a', 15_001)],
])('a result with too many %s goes whole, with a note', async (_, output) => {
  const provider = await startProvider(says('ok'));
  const router = await serve(simple(provider, {}, { plugins: ['token-saver'] }));
  await answer(router.url, { messages: [user('Go'), assistant([bash('npm test')]), user([toolResult('a', output)])] });
  expect(provider.last.body.messages.at(-1).content).toBe(output);
  expect(JSON.stringify(await router.traces())).toContain('too large to shrink: 1');
});

test('results shrink alike as text and as blocks, on every turn; files stay; tools are dropped and cut', async () => {
  const provider = await startProvider(says('ok'));
  const plugins = [['token-saver', { dropTools: ['mcp__*'], maxDescriptionChars: 20 }]];
  const router = await serve(simple(provider, {}, { plugins }));
  const ran = (id, call, content) => [
    { role: 'assistant', content: [{ ...call, id }] },
    { role: 'user', content: [{ type: 'tool_result', tool_use_id: id, content }] },
  ];
  const small = many((n) => `✓ case ${n}`, 50);
  const messages = [
    { role: 'user', content: 'Go' },
    ...ran('a', bash('npm test'), LOG),
    ...ran('b', bash('npm test'), [{ type: 'text', text: LOG }]),
    ...ran('c', { type: 'tool_use', name: 'Read', input: { file_path: '/a' } }, LOG),
    ...ran('d', bash('npm test'), small),
  ];
  const description = 'Runs it. Then there is much more to say.';
  const tools = ['Bash', 'mcp__x'].map((name) => ({ name, description, input_schema: { type: 'object' } }));
  for (const length of [3, 9]) await answer(router.url, { tools, messages: messages.slice(0, length) });
  const short = shrink(LOG, bash('npm test'));
  const sent = provider.requests.map(({ body }) => body.messages.filter(({ role }) => role === 'tool'));
  expect(sent.map((turn) => turn.map(({ content }) => content))).toEqual([[short], [short, short, LOG, small]]);
  expect(provider.last.body.tools).toMatchObject([{ function: { name: 'Bash', description: 'Runs it.' } }]);
  expect(JSON.stringify(await router.traces())).toMatch(/saved \d+ characters of tool output/);
});
