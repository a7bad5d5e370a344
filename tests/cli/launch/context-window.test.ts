// Small and large context windows with the real Claude Code, on a provider that counts tokens and enforces its window.
import path from 'node:path';
import { get_encoding } from 'tiktoken';
import { expect, test } from 'vitest';
import { ccr, PINNED_CLAUDE } from '../../support/cli.js';
import { call, chat, delta, failure, finish, says, startProvider } from '../../support/provider.js';
import { simple } from '../../support/router.js';
import { scratch, until, writeFiles } from '../../support/scratch.js';
import { inTerminal, NO_TERMINAL } from '../../support/terminal.js';

const encoding = get_encoding('cl100k_base');
const SUMMARY = `<summary>${'The files were read in order. '.repeat(150)}</summary>`;
const isCompaction = ({ raw }) => raw.includes('CRITICAL: Respond with TEXT ONLY');
const usage = (prompt_tokens) => ({ prompt_tokens, completion_tokens: 1, total_tokens: prompt_tokens + 1 });

function countTokens({ messages, tools }) {
  const texts = messages.flatMap(({ content, tool_calls = [] }) => [
    ...[content ?? []].flat().map((part) => part.text ?? part),
    ...tool_calls.map((toolCall) => JSON.stringify(toolCall.function)),
  ]);
  return encoding.encode([JSON.stringify(tools), ...texts].join('\n\n')).length;
}

async function setUp(models, { files = {}, ...rest } = {}) {
  const provider = await startProvider(says('Done.'));
  const home = scratch({ '.ccr/config.json5': simple(provider, { models }, rest), ...files });
  const run = (...args) => ccr(['code', ...args], { home, env: PINNED_CLAUDE });
  return { provider, home, run };
}

/** Has a model with this window read `count` files of `lines` lines, of about 14 tokens each. */
async function readFiles(contextWindow, count, lines, tool = 'Read') {
  const text = (file) =>
    Array.from({ length: lines }, (_, n) => `export const item${n} = lookup("${file}", options);\n`);
  const names = Array.from({ length: count }, (_, index) => `file${index}.ts`);
  const files = Object.fromEntries(names.map((name) => [name, text(name).join('')]));
  const { provider, home, run } = await setUp({ m1: { contextWindow } }, { files });
  const sizes = [];
  let refusals = 0;
  provider.script((res, request) => {
    const { max_tokens } = request.body;
    const size = countTokens(request.body);
    sizes.push(size);
    const summaryFits = !isCompaction(request) || max_tokens > encoding.encode(SUMMARY).length;
    if (size + max_tokens > contextWindow || !summaryFits) {
      refusals++;
      return failure(400, `This model's maximum context length is ${contextWindow} tokens.`)(res);
    }
    const name = isCompaction(request) ? undefined : names.shift();
    if (!name)
      return chat(delta({ content: isCompaction(request) ? SUMMARY : 'Done.' }), finish('stop', usage(size)))(res);
    const input = tool === 'Read' ? { file_path: path.join(home, name) } : { command: `cat ${name}` };
    return chat(call(0, name, tool, JSON.stringify(input)), finish('tool_calls', usage(size)))(res);
  });
  const result = await run('-p', 'Read the files');
  return { ...result, sizes, refusals, compactions: provider.requests.filter(isCompaction).length };
}

test('a task of 23,000 tokens finishes on a 32k model with no compaction', async () => {
  const task = await readFiles(32_768, 6, 225);
  expect(task).toMatchObject({ code: 0, stdout: 'Done.\n', refusals: 0, compactions: 0 });
  expect(task.sizes[0]).toBeLessThan(4500);
  expect(task.sizes.at(-1)).toBeGreaterThan(23_000);
  expect(task.output).toContain('p,m1 has a window of 32,768 tokens, so Claude Code starts lean');
});

test.each(['Read', 'Bash'])('a 16k model gets through long files with %s, and its compactions fit', async (tool) => {
  const task = await readFiles(16_384, 14, 600, tool);
  expect(task).toMatchObject({ code: 0, stdout: 'Done.\n', refusals: 0 });
  expect(task.compactions).toBeGreaterThan(0);
});

test.each([
  [32_768, 'small', 26_214],
  [32_768, 'p,claude-sonnet-4-5', 25_706],
  [400_000, 'default', 367_000],
])('with a window of %i and --model %s, Claude Code compacts at %i tokens', async (contextWindow, model, threshold) => {
  const facts = { contextWindow };
  const { provider, run } = await setUp({ m1: { contextWindow: 400_000 }, small: facts, 'claude-sonnet-4-5': facts });
  const step = (tokens) =>
    chat(call(0, `c${tokens}`, 'Bash', '{"command":"true"}'), finish('tool_calls', usage(tokens)));
  provider.script(step(5000), step(threshold - 300), step(threshold), says(SUMMARY), says('Done.'));
  const { stdout, output } = await run('-p', 'Go', '--model', model);
  expect(provider.requests.map(isCompaction)).toEqual([false, false, false, true, false]);
  expect(stdout).toBe('Done.\n');
  expect(output).not.toMatch(/CLAUDE_CODE_|typos/);
});

test('--continue keeps the model of the last session here, and --resume that of the one it names', async () => {
  const { provider, run } = await setUp({ m1: { contextWindow: 200_000 }, small: { contextWindow: 32_768 } });
  const { session_id } = JSON.parse((await run('-p', 'One', '--output-format', 'json')).stdout);
  await run('-p', 'Two', '--model', 'small');
  expect((await run('-pc', 'Three')).output).toContain('p,small has a window of 32,768 tokens');
  await run('-p', 'Four', '--resume', session_id);
  expect(provider.requests.map(({ body }) => body.model)).toEqual(['m1', 'small', 'small', 'm1']);
});

test.skipIf(NO_TERMINAL)(
  'on a terminal, --continue does not take the model of a newer run of -p',
  async () => {
    const { provider, home, run } = await setUp({});
    const projects = { [home]: { hasTrustDialogAccepted: true } };
    writeFiles(home, { '.claude.json': { hasCompletedOnboarding: true, projects } });
    const findTurn = (text) => provider.requests.find(({ body, raw }) => body.tools?.length && raw.includes(text));
    const converse = async (prompt, ...flags) => {
      const terminal = inTerminal(['code', prompt, ...flags], { home, env: PINNED_CLAUDE });
      await until(() => findTurn(prompt) && terminal.screen().includes('Done.'), 'an answer', 60_000);
      const pressCtrlD = setInterval(() => terminal.answer('', '\x04'), 300);
      await terminal.exited.finally(() => clearInterval(pressCtrlD));
    };
    await converse('first task', '--model', 'p,chosen');
    await run('-p', 'scripted task', '--model', 'p,other');
    await converse('follow-up', '--continue');
    const { body, raw } = findTurn('follow-up');
    expect([body.model, raw]).toEqual(['chosen', expect.stringContaining('first task')]);
  },
  180_000,
);

test('--fallback-model takes a target, whose comma Claude Code would split', async () => {
  const { provider, run } = await setUp({ m1: { contextWindow: 200_000 } });
  const overloaded = failure(529, 'Overloaded');
  provider.script((res, request) => (request.body.model === 'spare' ? says('Done.') : overloaded)(res, request));
  expect((await run('-p', 'Go', '--fallback-model', 'p,spare')).stdout).toBe('Done.\n');
});
