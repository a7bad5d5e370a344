import { type Plugin, parseOptions, runToolLoop } from 'ccr-router/plugin-api';
import { z } from 'zod';
import { gitCommandOf, isPush, subjectOf } from './git-policy/git-command.js';
import { commitRefusal, DEFAULT_POLICY, type Policy, pushRefusal, refusal, sharePolicy } from './git-policy/policy.js';
import { readScript } from './git-policy/shell.js';
import { TEST_COMMAND, TestRecord } from './git-policy/tested.js';

const UNTESTED = refusal(
  'the tests must pass after the last edit and before a commit (requireTests). ' +
    'Run them first, with no pipe, so that their exit code shows.',
);
const UNREADABLE = refusal('it mentions git, and is too long or too deeply nested to check. Split it up.');

const pattern = z.string().transform((source, ctx) => {
  try {
    return new RegExp(source);
  } catch {
    ctx.addIssue('must be a regular expression');
    return z.NEVER;
  }
});
const options = z.strictObject({
  allowPush: z.boolean().default(DEFAULT_POLICY.allowPush),
  allowCommit: z.boolean().default(DEFAULT_POLICY.allowCommit),
  commitPattern: pattern.optional(),
  requireTests: z.boolean().default(DEFAULT_POLICY.requireTests),
  testPattern: pattern.optional(),
});

/** Holds the model to rules on commits and pushes, in the client's `Bash` calls and in the workspace's tools. */
export default (given: unknown): Plugin => {
  const { testPattern = TEST_COMMAND, ...policy } = parseOptions(options, given ?? {});
  return {
    name: 'git-policy',
    handle(ctx, next) {
      sharePolicy(ctx, policy);
      if (!ctx.request.tools?.some((tool) => tool.name === 'Bash')) return next();
      const tests = policy.requireTests ? new TestRecord(testPattern, ctx.request.messages) : undefined;
      return runToolLoop(ctx, next, [], {
        intercept(call) {
          const command = call.name === 'Bash' && call.input.command;
          const refused = typeof command === 'string' ? judge(command, policy, tests) : undefined;
          if (refused) ctx.note('refused a Bash call');
          else tests?.expect(call);
          return refused;
        },
      });
    },
  };
};

function judge(command: string, policy: Policy, tests: TestRecord | undefined): string | undefined {
  const runs = readScript(command)?.runs;
  if (!runs) return /\bgit\b/.test(command) ? UNREADABLE : undefined;
  for (const [index, run] of runs.entries()) {
    const git = gitCommandOf(run);
    if (git && isPush(git) && !policy.allowPush) return pushRefusal(policy);
    if (git?.verb !== 'commit') continue;
    const refused = commitRefusal(policy, subjectOf(git.args, run.stdin));
    if (refused) return refused;
    if (tests && !tests.passedAfter({ runs: runs.slice(0, index), proven: run.after })) return UNTESTED;
  }
  return undefined;
}
