import type { Log } from '../plugin-api/plugin.js';
import type { Health } from '../store/counters/health.js';
import type { Transport } from '../transport/http.js';
import { ProviderQueues } from './call/queue.js';
import type { Services } from './exchange.js';
import { Prober } from './refusals/probes/prober.js';
import { RefusedBlocks } from './refusals/refused-blocks.js';

export function createServices(transport: Transport, health: Health, log: Log): Services {
  return {
    transport,
    health,
    log,
    queues: new ProviderQueues(),
    prober: new Prober(),
    refusedBlocks: new RefusedBlocks(),
  };
}
