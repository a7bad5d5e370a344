// The rules for commits and pushes. The workspace plugin imports this file on purpose, so that its git tools obey the
// same rules with the same messages, and the defaults when git-policy is off. It has to check the rules itself, because
// a plugin listed before it never sees those tool calls.
import type { Context, Events } from 'ccr-router/plugin-api';

export interface GitPolicy {
  allowPush: boolean;
  allowCommit: boolean;
  commitPattern?: RegExp | undefined;
  requireTests: boolean;
}

export const DEFAULT_POLICY: GitPolicy = { allowPush: false, allowCommit: true, requireTests: false };

const SHARED_KEY = 'git-policy';

/**
 * Adds a policy to those of the request, and then runs the rest of the chain. If that fails, the policy is removed
 * again, so that the policy of a failed target does not apply to its fallback.
 */
export async function* withSharedPolicy(ctx: Context, policy: GitPolicy, run: () => Events): Events {
  // The list is replaced and never edited, because a side request starts with the list of the request that sent it.
  const entry = { ...policy };
  ctx.shared.set(SHARED_KEY, [...readSharedPolicies(ctx), entry]);
  let finished = false;
  try {
    for await (const event of run()) {
      finished ||= event.type === 'stop';
      yield event;
    }
  } finally {
    const others = readSharedPolicies(ctx).filter((shared) => shared !== entry);
    if (!finished) ctx.shared.set(SHARED_KEY, others);
  }
}

/**
 * Returns the policies that the request has passed, all of which apply. Call this only when a tool runs: by then every
 * plugin's `handle` has started, so the order of git-policy and workspace does not matter.
 */
export function listPolicies(ctx: Context): GitPolicy[] {
  const policies = readSharedPolicies(ctx);
  return policies.length > 0 ? policies : [DEFAULT_POLICY];
}

function readSharedPolicies(ctx: Context): GitPolicy[] {
  return (ctx.shared.get(SHARED_KEY) as GitPolicy[] | undefined) ?? [];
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
