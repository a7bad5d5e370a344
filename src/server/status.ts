import type { FastifyInstance } from 'fastify';
import type { Runtime } from './runtime.js';
import { VERSION } from './version.js';

export function addStatusRoutes(app: FastifyInstance, { live }: Runtime): void {
  const open = { config: { open: true } };
  const identity = { name: 'ccr', version: VERSION };
  app.get('/', open, () => identity);
  app.get('/health', open, () => ({
    status: 'ok',
    ...identity,
    config: live.problem ? 'broken edit' : live.current.config.router.default ? 'ok' : 'not set up',
  }));
}
