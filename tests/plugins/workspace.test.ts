import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { answer, KEY, TOOLS, textOf } from '../support/client.js';
import { calls, failure, says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';
import { scratch, writeFiles } from '../support/scratch.js';

const DIVERTER = {
  'divert.mjs': "export default { name: 'divert', handle: (ctx, next) => next(ctx.request, { target: 'p,other' }) };",
};

const node = (code) => [process.execPath, '-e', code];

/**
 * Starts a workspace on the subfolder `app` of a repository. `arrange` returns the plugins, and `describe` returns the
 * provider's `models`.
 */
async function setUp(options = {}, arrange = (workspace) => [workspace], describe = (_workspace) => ({})) {
  const repo = scratch({ 'secret.txt': 'hidden', 'app/a.txt': 'one\ntwo\n' });
  const root = path.join(repo, 'app');
  const git = (...args) => execFileSync('git', args, { cwd: repo, encoding: 'utf8', stdio: 'pipe' });
  git('init');
  git('config', 'user.name', 'Test');
  git('config', 'user.email', 'test@example.com');
  git('add', '.');
  git('commit', '-m', 'Start');
  const provider = await startProvider(says('Done.'));
  const workspace = ['workspace', { root, allowWrite: true, ...options }];
  const plugins = arrange(workspace);
  const server = { apiKey: KEY, keys: { guest: { key: 'guest-key-0123456789' } } };
  const router = await serve(simple(provider, { models: describe(workspace) }, { plugins, server }), {
    files: DIVERTER,
  });
  return {
    repo,
    root,
    git,
    async use(name, input = {}) {
      provider.script(calls(name, input), says('Done.'));
      await answer(router.url);
      return provider.last.body.messages.at(-1).content;
    },
    async offered(fields, sending) {
      await answer(router.url, fields, sending);
      return (provider.last.body.tools ?? []).map((tool) => tool.function.name);
    },
  };
}

test('is offered to the owner without tools, and to named clients, and writes only if allowed', async () => {
  const guest = { headers: { 'x-api-key': 'guest-key-0123456789', authorization: 'Bearer guest-key-0123456789' } };
  const { offered } = await setUp({ allowWrite: false });
  expect(await offered()).toEqual(expect.arrayContaining(['read_file', 'find_symbol']));
  expect((await offered()).join()).not.toMatch(/write|edit|stage|commit|push/);
  expect(await offered({ tools: TOOLS })).not.toContain('read_file');
  expect(await offered({}, guest)).toEqual([]);
  expect(await (await setUp({ clients: ['guest'] })).offered({}, guest)).toContain('read_file');
});

test('writes, edits, reads, lists and searches', async () => {
  const { use } = await setUp();
  await use('write_file', { path: 'new/b.txt', content: 'x\ny\ny\n' });
  await use('edit_file', { path: 'new/b.txt', old_text: 'x', new_text: '$&z' });
  expect(await use('edit_file', { path: 'new/b.txt', old_text: 'y', new_text: '' })).toContain('2 times');
  expect(await use('read_file', { path: 'new/b.txt', limit: 1 })).toBe('$&z\n[2 more lines, from offset 2]');
  expect(await use('list_files')).toBe('a.txt\nnew/');
  expect(await use('search_files', { pattern: 'tw.|hidden' })).toBe('a.txt:2: two');
});

test('refuses every way out of the root, and into .git', async () => {
  const { use, repo, root } = await setUp();
  const links = { up: '..', link: '../secret.txt', dangling: '../made', meta: 'sub/.git' };
  writeFiles(root, { 'sub/.git/config': 'hidden' });
  for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, path.join(root, name));
  const ways = [
    '../secret.txt',
    `${repo}/made`,
    'link',
    'dangling',
    'dangling/x',
    'up/made/x',
    '.GIT/x',
    'meta/config',
  ];
  for (const way of ways) {
    for (const name of ['read_file', 'write_file']) {
      expect(await use(name, { path: way, content: 'x' })).toMatch(/outside the workspace|broken link|inside \.git/);
    }
  }
  expect(await use('search_files', { pattern: 'hidden' })).toContain('No matches.');
  expect(fs.readdirSync(repo).sort()).toEqual(['.git', 'app', 'secret.txt']);
});

test('names binary and huge files', async () => {
  const { use, root } = await setUp();
  writeFiles(root, { 'b.bin': Buffer.from([0, 1]), 'big.txt': 'x'.repeat(2 ** 21) });
  expect(await use('read_file', { path: 'b.bin' })).toContain('b.bin is binary');
  expect(await use('search_files', { pattern: 'one' })).toMatch(/a.txt:1.*b.bin is binary.*big.txt is too large/s);
});

test('stops a runaway pattern and a hanging command', async () => {
  const { use, root } = await setUp({ commandTimeoutMs: 200, testCommand: node('setTimeout(() => {}, 60000)') });
  writeFiles(root, { 'a.txt': `${'a'.repeat(60)}!` });
  expect(await use('search_files', { pattern: '^(a+)+$' })).toContain('took too long');
  expect(await use('run_tests')).toContain('stopped after 200 ms');
});

test("bounds a command's output, and keeps keys from it", async () => {
  vi.stubEnv('ANY_NAME', 'sk-secret');
  onTestFinished(() => void vi.unstubAllEnvs());
  const testCommand = node('console.log("x".repeat(1e6), process.env.ANY_NAME, process.env.GIVEN)');
  const output = await (await setUp({ testCommand, env: { GIVEN: 'yes' } })).use('run_tests');
  expect(output.length).toBeLessThan(31_000);
  expect(output).toMatch(/left out.*undefined yes$/s);
});

test('keeps git inside the root, and takes the words of the model literally', async () => {
  const { use, repo, git } = await setUp();
  writeFiles(repo, { 'secret.txt': 'changed', 'app/a.txt': 'three\n', 'app/--all': '' });
  const seen = (await use('git_status')) + (await use('git_diff')) + (await use('git_commit', { message: 'x' }));
  expect(seen).toContain('+three');
  expect(seen).not.toContain('secret');
  expect(await use('git_stage', { paths: [':(top)secret.txt'] })).toContain('did not match');
  expect(await use('release_notes', { to: '--output=x' })).toContain('must be a tag');
  await use('git_stage', { paths: ['--all'] });
  git('add', 'secret.txt');
  expect(await use('git_commit', { message: 'x' })).toContain('outside the workspace are staged');
  git('reset', 'secret.txt');
  git('tag', 'v1');
  await use('git_commit', { message: '--amend' });
  expect(git('show', '--name-only', '--format=')).toBe('app/--all\n');
  expect(await use('release_notes')).toMatch(/^- --amend \(\w+\)$/);
  expect(await use('git_push')).toContain('allowPush');
});

const policy = ['git-policy', { allowPush: true, commitPattern: '^fix', requireTests: true }];
test.each([
  ['before', (workspace) => [policy, workspace]],
  ['after', (workspace) => [workspace, policy]],
])('obeys a git-policy listed %s it', async (_, arrange) => {
  const { use, git, root } = await setUp({ testCommand: node('fs.statSync("ok")') }, arrange);
  const remote = scratch();
  git('init', '--bare', remote);
  git('remote', 'add', 'origin', remote);
  writeFiles(root, { 'a.txt': 'new' });
  await use('git_stage', { paths: ['.'] });
  expect(await use('git_commit', { message: 'other' })).toContain('commitPattern');
  expect(await use('git_commit', { message: 'fix' })).toContain('requireTests');
  writeFiles(root, { ok: '' });
  await use('git_commit', { message: 'fix' });
  await use('git_push');
  expect(git('-C', remote, 'log', '--all', '--format=%s')).toBe('fix\nStart\n');
});

test('keeps the task list between conversations', async () => {
  const { use } = await setUp();
  expect(await use('list_tasks')).toBe('No tasks.');
  await use('set_tasks', { tasks: [{ title: 'Ship', status: 'doing' }] });
  expect(await use('list_tasks')).toBe('[doing] Ship');
});

test('totalMs bounds the whole reply, not one call', async () => {
  const provider = await startProvider(calls('list_tasks', {}));
  const plugins = [['workspace', { root: scratch(), totalMs: 1 }]];
  const message = await answer((await serve(simple(provider, {}, { plugins }))).url);
  expect(textOf(message)).toContain('reached its limit of 1 ms');
});

const noCommits = ['git-policy', { allowCommit: false }];
test.each([
  ['is behind a diversion', () => [noCommits], (workspace) => [[], [workspace]]],
  ['is behind a diversion, and the policy a transformer', () => [], (workspace) => [[noCommits], [workspace]]],
  ['is before a diversion to the policy', (workspace) => [workspace], () => [[], [noCommits]]],
  ['is before a diversion to a laxer policy', (workspace) => [noCommits, workspace], () => [[], ['git-policy']]],
  ['follows a laxer policy', () => [noCommits], (workspace) => [['git-policy'], [workspace]]],
])('obeys git-policy when it %s', async (_, arrange, chains) => {
  const { use, git, root } = await setUp({}, arrange, (workspace) => {
    const [before, after] = chains(workspace);
    return { m1: { transformers: [...before, './divert.mjs'] }, other: { transformers: after } };
  });
  writeFiles(root, { 'a.txt': 'new' });
  git('add', '.');
  expect(await use('git_commit', { message: 'fix' })).toContain('allowCommit');
  expect(git('log', '--format=%s')).toBe('Start\n');
});

test("the policy of a target that failed does not apply to its fallback's tools", async () => {
  const root = scratch();
  const provider = await startProvider(failure(500, 'down'), calls('git_push', {}), says('Done.'));
  const models = { m1: { transformers: [['git-policy', { allowPush: true }]] } };
  const plugins = [['workspace', { root, allowWrite: true }]];
  const { url } = await serve(simple(provider, { models }, { plugins, router: { default: ['p,m1', 'p,m2'] } }));
  await answer(url);
  expect(provider.last.body.messages.at(-1).content).toContain('allowPush');
});
