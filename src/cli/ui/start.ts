// Finds the dashboard an address, and starts the router that serves it.

import { randomUUID } from 'node:crypto';
import { errorMessage } from '../../base/thrown.js';
import { type ConfigSource, locateConfig } from '../../config/load.js';
import type { Server } from '../../server/server.js';
import { printWarnings } from '../common/format.js';
import { startInProcessRouter } from '../common/in-process-router.js';
import { findRouterAt } from '../daemon/state.js';
import { getPortFile, readRememberedPort, rememberPort } from './port.js';

const HOST = '127.0.0.1';

export interface Dashboard {
  url: string;
  /** The process that serves it. */
  pid: number;
  /** Absent if another `ccr ui` serves it. */
  router?: Server;
}

/** A port that is `chosen` with the flag counts for this run only, so that it breaks no bookmark. */
export async function startDashboard(source: ConfigSource, chosen: number | undefined): Promise<Dashboard> {
  const { home, file, named } = locateConfig(source);
  const namedConfig = named ? file : undefined;
  const start = async (port: number): Promise<Dashboard> => {
    const router = await startInProcessRouter({
      ...source,
      host: HOST,
      port,
      // A launch key that nobody knows makes the router refuse model requests without a key.
      launchKey: randomUUID(),
      allowsBrokenConfig: true,
      managed: { namedConfig, supervised: false, isDashboard: true },
    });
    return { url: router.url, pid: process.pid, router };
  };

  const port = chosen ?? readRememberedPort(home);
  if (port === undefined) return savePort(home, await start(0));
  try {
    return await start(port);
  } catch (error) {
    // The link holds the admin token, so it may lead only to a process that has proved that it knows the token already.
    const found = await findRouterAt(home, { host: HOST, port });
    const other = found.state === 'other-ccr' ? found.dashboard : undefined;
    if (other && other.namedConfig === namedConfig) return { url: found.url, pid: other.pid };
    if (chosen !== undefined) throw error;
    const dashboard = await start(0);
    const holder = other ? 'is in use by a `ccr ui` with another config' : 'is taken';
    printWarnings([
      `the usual port, ${port}, ${holder}, so this run has another and bookmarks do not lead to it. To give the usual port up for good, delete ${getPortFile(home)}.`,
    ]);
    return dashboard;
  }
}

function savePort(home: string, dashboard: Dashboard): Dashboard {
  try {
    rememberPort(home, Number(new URL(dashboard.url).port));
  } catch (error) {
    printWarnings([`the next \`ccr ui\` will have another address: ${errorMessage(error)}`]);
  }
  return dashboard;
}
