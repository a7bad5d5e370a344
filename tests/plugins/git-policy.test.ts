import { expect, test } from 'vitest';
import { answer, assistant, callsOf, TOOLS, toolResult, toolUse, user } from '../support/client.js';
import { calls, says, startProvider } from '../support/provider.js';
import { serve, simple } from '../support/router.js';

/** Returns the name of the option that refused `command`, or "allowed" if the tool call reached the client. */
async function checkCommand(options, command, history = []) {
  const provider = await startProvider(calls('Bash', { command }), says('Understood.'));
  const router = await serve(simple(provider, {}, { plugins: [['git-policy', options]] }));
  const message = await answer(router.url, { tools: TOOLS, messages: [user('Go'), ...history] });
  if (callsOf(message).length > 0) return 'allowed';
  const told = provider.last.body.messages.at(-1).content;
  return /Refused by git-policy.*\((\w+)\)/.exec(told)?.[1] ?? told;
}

const heredoc = (subject) => `git commit -m "$(cat <<'EOF'\n${subject}\n\nIt's done (don't git push).\nEOF\n)"`;

test.each([
  'git push',
  'cd x && git status | cat; (git push origin main)',
  'echo "$(git push)"',
  'x=`git push`',
  'git -C x -c k=v --no-pager push',
  '/usr/bin/git "pu"sh',
  'A=1 env -u B C=2 sudo -u me timeout 5 git push',
  `bash -lc 'sh -c "git push $1"'`,
  'bash <<EOF\ngit push\nEOF',
  'if true; then eval git push; fi',
  'git -c alias.p=push p',
  'trap "git push" EXIT',
  'find . -exec true \\; -exec git push \\;',
])('refuses the push in %j', async (command) => {
  expect(await checkCommand({}, command)).toBe('allowPush');
});

test.each(['echo "git push"', 'echo git push # git push', 'git stash push', 'git log --grep push', heredoc('Fix')])(
  'sees no push in %j',
  async (command) => expect(await checkCommand({}, command)).toBe('allowed'),
);

test.each([
  ['long', `: ${'a'.repeat(100_000)}; `],
  ['deep', 'eval '.repeat(3000)],
  ['nested', '$('.repeat(3000)],
])('a command too %s to read is refused if it mentions git', async (_, before) => {
  expect(await checkCommand({}, `${before}git push`)).toContain('too long or too deeply nested');
  expect(await checkCommand({}, `${before}ls`)).toBe('allowed');
});

const conventional = { commitPattern: '^fix: .+$' };
test.each([
  [{ allowPush: true }, 'git push', 'allowed'],
  [{ allowCommit: false }, 'git commit -m x', 'allowCommit'],
  [conventional, heredoc('fix: a'), 'allowed'],
  [conventional, heredoc('a'), 'commitPattern'],
  [conventional, 'git commit -am "fix: a" -m b', 'allowed'],
  [conventional, 'git commit --message="fix: a"', 'allowed'],
  [conventional, 'git commit -F - <<EOF\nfix: a\nEOF', 'allowed'],
  [conventional, 'git commit -m "fix: $A"', 'commitPattern'],
  [conventional, 'git commit -F file', 'commitPattern'],
  [{ requireTests: true, testPattern: '^check$' }, './check && git commit -m x', 'allowed'],
])('with %j, %j is %s', async (options, command, expected) => {
  expect(await checkCommand(options, command)).toBe(expected);
});

const step = (id, name, input, more) => [assistant([toolUse(id, name, input)]), user([toolResult(id, 'out', more)])];
const edit = step('e', 'Write', { file_path: 'a', content: '' });
const bash = (command, more) => step(`b${command.length}`, 'Bash', { command }, more);
test.each([
  ['no test run', '', [], 'requireTests'],
  ['a pass after the edit', '', [...edit, ...bash('npm test 2>&1'), ...bash('git diff')], 'allowed'],
  ['an edit after the pass', '', [...bash('npm test'), ...edit], 'requireTests'],
  ['a shell edit after the pass', 'echo a > b && ', bash('npm test'), 'requireTests'],
  ['a command that cannot be read', '', [...bash('npm test'), ...bash('eval '.repeat(3000))], 'requireTests'],
  ['a failure', '', bash('npm test', { is_error: true }), 'requireTests'],
  ['an exit code hidden by a pipe', '', bash('npm test | tail'), 'requireTests'],
  ['tests in the chain', 'npx vitest run && git add . && ', edit, 'allowed'],
  ['tests before a semicolon', 'npm test; ', edit, 'requireTests'],
  ['tests that may fail', 'npm test || true && ', edit, 'requireTests'],
])('judges a commit after %s', async (_, before, history, expected) => {
  expect(await checkCommand({ requireTests: true }, before + heredoc('Fix'), history)).toBe(expected);
});

test('names a pattern that is not a regular expression', async () => {
  await expect(checkCommand({ commitPattern: '(' }, 'ls')).rejects.toThrow(/commitPattern.*regular expression/);
});
