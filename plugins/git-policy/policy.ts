// The rules. The workspace plugin imports this file on purpose: its git tools obey the same rules in the same words,
// and the defaults when git-policy is off. A plugin listed before the workspace never sees those calls to judge them.
import type { Context } from 'ccr-router/plugin-api';

export interface Policy {
  allowPush: boolean;
  allowCommit: boolean;
  commitPattern?: RegExp | undefined;
  requireTests: boolean;
}

export const DEFAULT_POLICY: Policy = { allowPush: false, allowCommit: true, requireTests: false };

const SHARED_KEY = 'git-policy';

export function sharePolicy(ctx: Context, policy: Policy): void {
  ctx.shared.set(SHARED_KEY, policy);
}

/** Call it when a tool runs. Every `handle` has started by then, so the order of the two plugins does not matter. */
export function getSharedPolicy(ctx: Context): Policy {
  return (ctx.shared.get(SHARED_KEY) as Policy | undefined) ?? DEFAULT_POLICY;
}

export function refusal(reason: string): string {
  return `Refused by git-policy, and not run: ${reason}`;
}

export function pushRefusal(policy: Policy): string | undefined {
  return policy.allowPush ? undefined : refusal('pushing is not allowed (allowPush). Leave the push to the user.');
}

/** `message` is undefined when it cannot be known before the command runs. */
export function commitRefusal({ allowCommit, commitPattern }: Policy, message: string | undefined): string | undefined {
  if (!allowCommit) return refusal('committing is not allowed (allowCommit). Leave the commit to the user.');
  if (!commitPattern || (message !== undefined && commitPattern.test(message.trim().split('\n')[0] ?? ''))) return;
  const advice = message === undefined ? ' Give it with -m, as plain text, so that it can be checked.' : '';
  return refusal(`the first line of the commit message must match ${commitPattern} (commitPattern).${advice}`);
}
