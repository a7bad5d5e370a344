// The routes of the dashboard's Models view.
import type { FastifyInstance, RouteShorthandOptions } from 'fastify';
import type { Engine } from '../../../engine/engine.js';
import { listEvaluations } from '../../../store/evaluations.js';
import { createHangUpSignal } from '../../hang-up.js';
import { describeModels } from './list.js';
import { ModelTests } from './tests.js';
import type { EvaluationsResponse } from './types.js';

export function addModelsViewRoutes(app: FastifyInstance, admin: RouteShorthandOptions, engine: Engine): void {
  const tests = new ModelTests(engine);
  // The server would otherwise wait for a running test before it closes.
  app.addHook('preClose', async () => tests.close());
  app.get('/api/models', admin, () => describeModels(engine));
  app.post('/api/models/test', admin, ({ body = {} }, reply) => {
    const lines = tests.start(body, createHangUpSignal(reply.raw));
    return reply.type('application/x-ndjson').send(lines);
  });
  app.get('/api/evaluations', admin, () => describeEvaluations(engine.config.home));
}

function describeEvaluations(home: string): EvaluationsResponse {
  const problems: string[] = [];
  const saved = listEvaluations(home, (message) => problems.push(message));
  return { evaluations: saved.map(({ runs: _runs, ...summary }) => summary), problems };
}
