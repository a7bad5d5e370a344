import type { FastifyInstance, RouteShorthandOptions } from 'fastify';
import { RouterError } from '../../base/errors.js';
import { errorMessage } from '../../base/thrown.js';
import type { Config } from '../../config/config.js';
import { readJson5 } from '../../config/files.js';
import { maskSecrets } from '../../config/secrets.js';
import type { Engine } from '../../engine/engine.js';
import { type Baseline, resolveBaseline } from '../../models/baseline.js';
import { captureFile, readCapture } from '../../store/captures.js';
import type { Access } from '../auth/access.js';
import type { ServerParts } from '../parts.js';
import { parseInput, requestQuery, roleChange, roleParams, usageQuery } from './input.js';
import { maskConfig } from './masked-config.js';
import { addPageRoutes } from './page.js';
import { changeRole, describeRouting } from './routing.js';
import type { RequestAnswer, UsageAnswer } from './types.js';

/** Options for a route that only the router's owner may use. This check takes the place of the clients' one. */
export function adminOnly(access: Access): RouteShorthandOptions {
  return {
    config: { open: true },
    onRequest: async (request, reply) => {
      void reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
      access.checkAdmin(request.headers);
    },
  };
}

export function addDashboardRoutes(app: FastifyInstance, { engine, access }: ServerParts): void {
  const admin = adminOnly(access);
  addPageRoutes(app);
  app.get('/api/usage', admin, ({ query }) => usage(engine, query));
  app.get('/api/requests', admin, ({ query }) => engine.history.requests(parseInput(requestQuery, query)));
  app.get<{ Params: { id: string } }>('/api/requests/:id', admin, ({ params }) => oneRequest(engine, params.id));
  app.get('/api/routing', admin, () => describeRouting(engine));
  app.put('/api/routing/:role', admin, ({ params, body = {} }) =>
    changeRole(engine, parseInput(roleParams, params).role, parseInput(roleChange, body).targets),
  );
  app.get('/api/config', admin, () => writtenConfig(engine.config));
}

async function usage({ config, models, history }: Engine, parameters: unknown): Promise<UsageAnswer> {
  const { baseline: chosen, ...query } = parseInput(usageQuery, parameters);
  let baseline: Baseline | undefined;
  let baselineProblem: string | undefined;
  try {
    baseline = resolveBaseline(models, chosen || undefined);
  } catch (error) {
    // A mistake in the config's own choice costs only the saving.
    baselineProblem = maskSecrets(errorMessage(error), config.secrets);
    if (chosen) throw new RouterError('invalid', baselineProblem);
  }
  const report = await history.usage({ ...query, baseline: baseline?.price });
  return { ...report, baseline: baseline?.id ?? null, baselineProblem };
}

async function oneRequest({ config, history }: Engine, id: string): Promise<RequestAnswer> {
  const row = await history.request(id);
  if (!row) throw new RouterError('notFound', 'The history has no request with this id. GET /api/requests lists them.');
  try {
    return { row, capture: readCapture(captureFile(config.home, row.id)) ?? null };
  } catch (error) {
    return { row, capture: null, captureProblem: errorMessage(error) };
  }
}

function writtenConfig({ file, inline, foreign, secrets }: Config): unknown {
  if (foreign) throw new RouterError('notFound', `${file} ${foreign.readOnly}.`);
  if (inline) throw new RouterError('notFound', 'This router was given its config by a program, and has no file.');
  try {
    return maskConfig(readJson5(file) ?? {}, secrets);
  } catch (error) {
    throw new RouterError('notSetUp', maskSecrets(errorMessage(error), secrets));
  }
}
