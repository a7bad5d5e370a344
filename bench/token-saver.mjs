// Counts the tokens in real commands' output before and after token-saver.
// Usage: npm run build && node bench/token-saver.mjs
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { get_encoding } from 'tiktoken';
import tokenSaver from '../dist/plugins/token-saver.js';

const repo = path.resolve(import.meta.dirname, '..');
const broken = fs.mkdtempSync(path.join(os.tmpdir(), 'ccr-bench-'));
const env = { ...process.env, PATH: `${repo}/node_modules/.bin${path.delimiter}${process.env.PATH}` };
const run = (command, cwd) => spawnSync(`${command} 2>&1`, { cwd, env, shell: true, encoding: 'utf8' }).stdout;

// Sets up a project with one failing test in 100, and with modified source files whose imports are missing.
fs.cpSync(path.join(repo, 'src/engine'), path.join(broken, 'engine'), { recursive: true });
fs.cpSync(path.join(repo, 'src/messages'), path.join(broken, 'lib'), { recursive: true });
run('git init && git add . && git -c user.name=bench -c user.email=bench@example.test commit -m Start', broken);
for (const file of run('git ls-files', broken).trim().split('\n')) {
  fs.appendFileSync(path.join(broken, file), 'var unused = 1;\n');
}
fs.writeFileSync(
  path.join(broken, 'sum.test.js'),
  "for (let n = 0; n < 100; n++) test('adds one to ' + n, () => expect(n + 1).toBe(n === 50 ? 0 : n + 1));",
);

const COMMANDS = [
  ['tests', 'vitest run --globals --reporter=verbose', broken],
  ['build', 'tsc --noEmit --strict engine/*.ts', broken],
  ['linter', 'biome lint lib', broken],
  ['git log', 'git log -40', repo],
  ['git status', 'git status', broken],
  ['search', 'grep -rn signal src', repo],
  ['file list', 'find src -type f', repo],
  ['JSON', 'npm ls --json', repo],
  ['diff', 'git diff lib', broken],
  ['file read', 'cat src/engine/pipeline.ts', repo],
];
const outputs = COMMANDS.map(([, command, cwd]) => run(command, cwd));
fs.rmSync(broken, { recursive: true });

const messages = COMMANDS.flatMap(([id, command], index) => [
  { role: 'assistant', content: [{ type: 'tool_use', id, name: 'Bash', input: { command } }] },
  { role: 'user', content: [{ type: 'tool_result', tool_use_id: id, content: outputs[index] }] },
]);
const request = { messages: structuredClone(messages) };
await tokenSaver().handle({ request, note() {} }, () => {});

const encoding = get_encoding('o200k_base');
const countTokens = (list) =>
  list.reduce((sum, { content: [block] }) => sum + encoding.encode(block.content ?? block.input.command).length, 0);
function formatRow(name, from, to) {
  const [before, after] = [messages, request.messages].map((list) => countTokens(list.slice(from, to)));
  return `| ${name} | ${before} | ${after} | ${Math.round(100 * (1 - after / before))}% |`;
}
for (const [index, [kind, command]] of COMMANDS.entries())
  console.log(formatRow(`${kind}: \`${command}\``, 2 * index + 1, 2 * index + 2));
console.log(formatRow('All ten calls and results as one conversation', 0));
