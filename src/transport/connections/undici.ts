// Loads undici on first use. It takes longer to load than the whole engine, and a launch can start its agent without it.
import { createRequire } from 'node:module';
import type * as undici from 'undici';

const require = createRequire(import.meta.url);

export function loadUndici(): typeof undici {
  return require('undici');
}

/** Loads only what `dispatch` needs for a direct connection, which takes a third of the time. */
export function loadUndiciCore(): Pick<typeof undici, 'Agent' | 'buildConnector'> {
  try {
    return { Agent: require('undici/lib/dispatcher/agent.js'), buildConnector: require('undici/lib/core/connect.js') };
  } catch {
    // undici does not promise these paths.
    return loadUndici();
  }
}
