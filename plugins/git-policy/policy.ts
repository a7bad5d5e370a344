// The rules for commits and pushes. The workspace plugin imports this file on purpose, so that its git tools obey the
// same rules with the same messages, and the defaults when git-policy is off. It has to check the rules itself, because
// a plugin listed before it never sees those tool calls.
import type { Context } from 'ccr-router/plugin-api';

export interface GitPolicy {
  allowPush: boolean;
  allowCommit: boolean;
  commitPattern?: RegExp | undefined;
  requireTests: boolean;
}

export const DEFAULT_POLICY: GitPolicy = { allowPush: false, allowCommit: true, requireTests: false };

const SHARED_KEY = 'git-policy';

export function sharePolicy(ctx: Context, policy: GitPolicy): void {
  ctx.shared.set(SHARED_KEY, policy);
}

/**
 * Returns the request's policy. Call this only when a tool runs: by then every plugin's `handle` has started, so the
 * order of git-policy and workspace does not matter.
 */
export function getSharedPolicy(ctx: Context): GitPolicy {
  return (ctx.shared.get(SHARED_KEY) as GitPolicy | undefined) ?? DEFAULT_POLICY;
}

export function formatDenial(reason: string): string {
  return `Refused by git-policy, and not run: ${reason}`;
}

export function findPushDenial(policy: GitPolicy): string | undefined {
  return policy.allowPush ? undefined : formatDenial('pushing is not allowed (allowPush). Leave the push to the user.');
}

/** `message` is undefined when it cannot be known before the command runs. */
export function findCommitDenial(
  { allowCommit, commitPattern }: GitPolicy,
  message: string | undefined,
): string | undefined {
  if (!allowCommit) return formatDenial('committing is not allowed (allowCommit). Leave the commit to the user.');
  if (!commitPattern || (message !== undefined && commitPattern.test(message.trim().split('\n')[0] ?? ''))) return;
  const advice = message === undefined ? ' Give it with -m, as plain text, so that it can be checked.' : '';
  return formatDenial(`the first line of the commit message must match ${commitPattern} (commitPattern).${advice}`);
}
