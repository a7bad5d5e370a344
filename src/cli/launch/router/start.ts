// What the private routers of a launch and of an evaluation's run have in common.

import { randomBytes } from 'node:crypto';

/** How long an agent's start waits for the providers' model lists, which give the real context window. */
export const MAX_LIST_WAIT_MS = 2000;

export function createLaunchKey(): string {
  return `ccr-${randomBytes(24).toString('base64url')}`;
}
