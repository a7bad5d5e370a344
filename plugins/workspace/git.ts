// Git, limited to the root, which may be a subfolder of the repository.
import { defineTool, type ServerTool } from 'ccr-router/plugin-api';
import { z } from 'zod';
import { commitRefusal, type Policy, pushRefusal, refusal } from '../git-policy/policy.js';
import { type Place, runCommand } from './command.js';
import { pathInput } from './files.js';
import { confine, fromRoot } from './paths.js';

// Files written under the root must not pass for a repository, whose config could name programs to run.
const SETTINGS = [
  'safe.bareRepository=explicit',
  'core.fsmonitor=false',
  'status.relativePaths=true',
  'color.ui=never',
];
const GIT = ['git', '--literal-pathspecs', ...SETTINGS.flatMap((setting) => ['-c', setting])];
const DIFF = ['diff', '--no-ext-diff', '--no-textconv', '--no-renames'];

const revision = z.string().regex(/^\w[\w./~^-]*$/, 'must be a tag, a branch or a commit');

function git(place: Place, signal: AbortSignal, ...args: string[]): Promise<string> {
  return runCommand(place, [...GIT, ...args], signal);
}

async function pathspec({ root }: Place, given: string): Promise<string> {
  return fromRoot(root, await confine(root, given));
}

export function gitReadingTools(place: Place): ServerTool[] {
  return [
    defineTool({
      name: 'git_status',
      description: 'Shows the branch and the changed files.',
      input: z.object({}),
      run: (_, signal) =>
        git(place, signal, 'status', '--short', '--branch', '--no-renames', '--untracked-files=all', '--', '.'),
    }),
    defineTool({
      name: 'git_diff',
      description: 'Shows the changes that are not staged, or those that are.',
      input: z.object({ path: pathInput.default('.'), staged: z.boolean().default(false) }),
      run: async ({ path, staged }, signal) =>
        git(place, signal, ...DIFF, '--relative', ...(staged ? ['--cached'] : []), '--', await pathspec(place, path)),
    }),
    defineTool({
      name: 'release_notes',
      description: 'Lists the commits after "from" (by default the latest tag) up to "to".',
      input: z.object({ from: revision.optional(), to: revision.default('HEAD') }),
      async run({ from, to }, signal) {
        const start = from ?? (await git(place, signal, 'describe', '--tags', '--abbrev=0', `${to}^`).catch(() => ''));
        const range = start ? `${start}..${to}` : to;
        return git(place, signal, 'log', '--no-merges', '--format=- %s (%h)', '--end-of-options', range, '--', '.');
      },
    }),
  ];
}

export function gitWritingTools(place: Place, testCommand: string[] | undefined, policy: () => Policy): ServerTool[] {
  async function requireTests(signal: AbortSignal): Promise<void> {
    if (!testCommand) refuse(refusal('requireTests is on, and the workspace has no testCommand.'));
    else {
      await runCommand(place, testCommand, signal).catch((error: Error) =>
        refuse(refusal(`the tests must pass before a commit (requireTests). ${error.message}`)),
      );
    }
  }
  return [
    defineTool({
      name: 'git_stage',
      description: 'Stages files or folders.',
      input: z.object({ paths: z.array(pathInput).min(1) }),
      async run(input, signal) {
        await git(place, signal, 'add', '--', ...(await Promise.all(input.paths.map((path) => pathspec(place, path)))));
        return 'Staged.';
      },
    }),
    defineTool({
      name: 'git_commit',
      description: 'Commits what is staged.',
      input: z.object({ message: z.string().min(1) }),
      async run({ message }, signal) {
        refuse(commitRefusal(policy(), message));
        const staged = (...scope: string[]): Promise<string> =>
          git(place, signal, ...DIFF, '--cached', '--shortstat', '--no-relative', '--', ...scope);
        const inside = await staged('.');
        // Git's own words for this would list files outside the root.
        if (!inside) refuse('Nothing is staged in the workspace.');
        if (inside !== (await staged()))
          refuse('Changes outside the workspace are staged. The user must commit first.');
        if (policy().requireTests) await requireTests(signal);
        await git(place, signal, 'commit', '--quiet', `--message=${message}`);
        return git(place, signal, 'log', '-1', '--format=Committed %h: %s');
      },
    }),
    defineTool({
      name: 'git_push',
      description: 'Pushes the current branch to its remote, if the user allows it.',
      input: z.object({}),
      run(_, signal) {
        refuse(pushRefusal(policy()));
        return git(place, signal, '-c', 'push.default=current', 'push');
      },
    }),
  ];
}

function refuse(reason: string | undefined): void {
  if (reason) throw new Error(reason);
}
