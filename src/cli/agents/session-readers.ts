import type { SessionReader } from '../launch/launcher.js';
import { claudeCodeSessions } from './claude-code/background-sessions.js';

/** The agents that have background sessions, by name. A router process has no `Launcher` to ask, so it looks here. */
export const SESSION_READERS = new Map<string, SessionReader>([['claude', claudeCodeSessions]]);
