// The dashboard's API under `/api`.
import type { FastifyInstance, RouteShorthandOptions } from 'fastify';
import { RouterError } from '../../base/errors.js';
import { errorMessage } from '../../base/thrown.js';
import { readJson5 } from '../../config/files.js';
import { maskSecrets } from '../../config/secrets.js';
import type { Engine } from '../../engine/engine.js';
import { type Baseline, resolveBaseline } from '../../models/baseline.js';
import { getCapturePath, readCapture } from '../../store/captures.js';
import type { AccessControl } from '../auth/access.js';
import type { ServerParts } from '../parts.js';
import { filterQuery, parseInput, requestQuery, sessionQuery, usageQuery } from './input.js';
import { maskConfig } from './masked-config.js';
import { describeNow } from './now.js';
import { addPageRoutes } from './page.js';
import { addRoutingRoutes } from './routing/routes.js';
import { describeSession } from './sessions/session.js';
import { describeSetup } from './setup.js';
import type { RequestDetailResponse, UsageResponse } from './types.js';

/**
 * Returns the options of a route that only the router's owner may use. The admin check replaces the usual key check.
 */
export function createAdminRouteOptions(access: AccessControl): RouteShorthandOptions {
  return {
    config: { open: true },
    onRequest: async (request, reply) => {
      void reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
      access.assertAdmin(request.headers);
    },
  };
}

export function addDashboardRoutes(app: FastifyInstance, { engine, access }: ServerParts): void {
  const admin = createAdminRouteOptions(access);
  addPageRoutes(app);
  app.get('/api/usage', admin, ({ query }) => getUsage(engine, query));
  app.get('/api/attempts', admin, ({ query }) => engine.history.getAttempts(parseInput(filterQuery, query)));
  app.get('/api/sessions', admin, ({ query }) => engine.history.listSessions(parseInput(sessionQuery, query)));
  // The id is the client's own, and may be longer than the HTTP router allows of a named parameter.
  app.get<{ Params: { '*': string } }>('/api/sessions/*', admin, ({ params }) => describeSession(engine, params['*']));
  app.get('/api/requests', admin, ({ query }) => engine.history.listRequests(parseInput(requestQuery, query)));
  app.get<{ Params: { id: string } }>('/api/requests/:id', admin, ({ params }) => getRequest(engine, params.id));
  addRoutingRoutes(app, admin, engine);
  app.get('/api/config', admin, () => readMaskedConfig(engine));
  app.get('/api/now', admin, () => describeNow(engine.config.home));
  app.get('/api/setup', admin, () => describeSetup(engine));
}

async function getUsage({ config, liveConfig, models, history }: Engine, parameters: unknown): Promise<UsageResponse> {
  const { baseline: chosen, ...query } = parseInput(usageQuery, parameters);
  let baseline: Baseline | undefined;
  let baselineProblem: string | undefined;
  try {
    baseline = resolveBaseline(models, chosen || undefined);
  } catch (error) {
    // A bad baseline in the query is an error. With a bad one in the config, the report only lacks the savings.
    // Before a config has loaded its models are unknown, which is no fault of the baseline.
    if (liveConfig.hasLoaded) baselineProblem = maskSecrets(errorMessage(error), config.secrets);
    if (chosen && baselineProblem) throw new RouterError('invalid', baselineProblem);
  }
  const report = await history.getUsage({ ...query, baseline: baseline?.price });
  return { ...report, baseline: baseline?.id ?? null, baselineProblem };
}

async function getRequest({ config, history }: Engine, id: string): Promise<RequestDetailResponse> {
  const row = await history.findRequest(id);
  if (!row) throw new RouterError('notFound', 'The history has no request with this id. GET /api/requests lists them.');
  try {
    return { row, capture: readCapture(getCapturePath(config.home, row.id)) ?? null };
  } catch (error) {
    return { row, capture: null, captureProblem: errorMessage(error) };
  }
}

function readMaskedConfig({ config: { file, inline, foreign, secrets }, liveConfig }: Engine): unknown {
  // The file cannot be masked, because its secrets are not known yet.
  if (!liveConfig.hasLoaded) throw new RouterError('notSetUp', `The config cannot be loaded. ${liveConfig.problem}`);
  if (foreign) throw new RouterError('notFound', `${file} ${foreign.readOnlyMessage}.`);
  if (inline) throw new RouterError('notFound', 'This router was given its config by a program, and has no file.');
  try {
    return maskConfig(readJson5(file) ?? {}, secrets);
  } catch (error) {
    throw new RouterError('notSetUp', maskSecrets(errorMessage(error), secrets));
  }
}
