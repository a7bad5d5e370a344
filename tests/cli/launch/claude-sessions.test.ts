// Claude Code's records of its background sessions, at moments that are too short to catch in a real launch.
import { expect, test } from 'vitest';
import { claudeCodeSessions } from '../../../src/cli/agents/claude-code/background-sessions.js';
import { scratch } from '../../support/scratch.js';

test.each([
  ['has just been started', 'working', 0, ['a']],
  ['has just been started again', 'starting', 0, ['a']],
  ['has just been stopped', 'stopped', 0, []],
  ['was at work when its machine was turned off', 'working', 3_600_000, []],
  ['was at work before the clock was put back', 'working', -3_600_000, []],
])('a session that is not in the roster and %s', (_, state, ageMs, running) => {
  const folder = scratch({
    'daemon/roster.json': { supervisorPid: process.pid, workers: {} },
    'jobs/a/state.json': { state, updatedAt: new Date(Date.now() - ageMs), respawnFlags: [] },
  });
  expect(claudeCodeSessions.running(folder).map(({ id }) => id)).toEqual(running);
});
