// The git tools. They are limited to the workspace's root, which may be a subfolder of the repository.
import { defineTool, type ServerTool } from 'ccr-router/plugin-api';
import { z } from 'zod';
import { findCommitDenial, findPushDenial, formatDenial, type GitPolicy } from '../git-policy/policy.js';
import { type CommandSettings, runCommand } from './command.js';
import { pathInput } from './files.js';
import { resolveInsideRoot, toRelativePath } from './paths.js';

// Git must not mistake files that the model wrote for a bare repository, because a repository's config can name
// programs to run.
const GIT_SETTINGS = [
  'safe.bareRepository=explicit',
  'core.fsmonitor=false',
  'status.relativePaths=true',
  'color.ui=never',
];
const GIT = ['git', '--literal-pathspecs', ...GIT_SETTINGS.flatMap((setting) => ['-c', setting])];
const DIFF = ['diff', '--no-ext-diff', '--no-textconv', '--no-renames'];

const revision = z.string().regex(/^\w[\w./~^-]*$/, 'must be a tag, a branch or a commit');

function runGit(workspace: CommandSettings, signal: AbortSignal, ...args: string[]): Promise<string> {
  return runCommand(workspace, [...GIT, ...args], signal);
}

async function toPathspec({ root }: CommandSettings, rawPath: string): Promise<string> {
  return toRelativePath(root, await resolveInsideRoot(root, rawPath));
}

export function createGitReadTools(workspace: CommandSettings): ServerTool[] {
  return [
    defineTool({
      name: 'git_status',
      description: 'Shows the branch and the changed files.',
      input: z.object({}),
      run: (_, signal) =>
        runGit(workspace, signal, 'status', '--short', '--branch', '--no-renames', '--untracked-files=all', '--', '.'),
    }),
    defineTool({
      name: 'git_diff',
      description: 'Shows the changes that are not staged, or those that are.',
      input: z.object({ path: pathInput.default('.'), staged: z.boolean().default(false) }),
      run: async ({ path, staged }, signal) =>
        runGit(
          workspace,
          signal,
          ...DIFF,
          '--relative',
          ...(staged ? ['--cached'] : []),
          '--',
          await toPathspec(workspace, path),
        ),
    }),
    defineTool({
      name: 'release_notes',
      description: 'Lists the commits after "from" (by default the latest tag) up to "to".',
      input: z.object({ from: revision.optional(), to: revision.default('HEAD') }),
      async run({ from, to }, signal) {
        const start =
          from ?? (await runGit(workspace, signal, 'describe', '--tags', '--abbrev=0', `${to}^`).catch(() => ''));
        const range = start ? `${start}..${to}` : to;
        return runGit(
          workspace,
          signal,
          'log',
          '--no-merges',
          '--format=- %s (%h)',
          '--end-of-options',
          range,
          '--',
          '.',
        );
      },
    }),
  ];
}

export function createGitWriteTools(
  workspace: CommandSettings,
  testCommand: string[] | undefined,
  listPolicies: () => GitPolicy[],
): ServerTool[] {
  async function assertTestsPass(signal: AbortSignal): Promise<void> {
    if (!testCommand) throw new Error(formatDenial('requireTests is on, and the workspace has no testCommand.'));
    await runCommand(workspace, testCommand, signal).catch((error: Error) => {
      throw new Error(formatDenial(`the tests must pass before a commit (requireTests). ${error.message}`));
    });
  }
  return [
    defineTool({
      name: 'git_stage',
      description: 'Stages files or folders.',
      input: z.object({ paths: z.array(pathInput).min(1) }),
      async run(input, signal) {
        await runGit(
          workspace,
          signal,
          'add',
          '--',
          ...(await Promise.all(input.paths.map((path) => toPathspec(workspace, path)))),
        );
        return 'Staged.';
      },
    }),
    defineTool({
      name: 'git_commit',
      description: 'Commits what is staged.',
      input: z.object({ message: z.string().min(1) }),
      async run({ message }, signal) {
        for (const policy of listPolicies()) throwIfDenied(findCommitDenial(policy, message));
        const describeStaged = (...scope: string[]): Promise<string> =>
          runGit(workspace, signal, ...DIFF, '--cached', '--shortstat', '--no-relative', '--', ...scope);
        const inside = await describeStaged('.');
        // Git's own message for an empty commit would list files outside the root.
        if (!inside) throw new Error('Nothing is staged in the workspace.');
        if (inside !== (await describeStaged()))
          throw new Error('Changes outside the workspace are staged. The user must commit first.');
        if (listPolicies().some(({ requireTests }) => requireTests)) await assertTestsPass(signal);
        await runGit(workspace, signal, 'commit', '--quiet', `--message=${message}`);
        return runGit(workspace, signal, 'log', '-1', '--format=Committed %h: %s');
      },
    }),
    defineTool({
      name: 'git_push',
      description: 'Pushes the current branch to its remote, if the user allows it.',
      input: z.object({}),
      run(_, signal) {
        for (const policy of listPolicies()) throwIfDenied(findPushDenial(policy));
        return runGit(workspace, signal, '-c', 'push.default=current', 'push');
      },
    }),
  ];
}

function throwIfDenied(reason: string | undefined): void {
  if (reason) throw new Error(reason);
}
