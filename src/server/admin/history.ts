// The routes of `/api` that read the history.
import type { FastifyInstance, RouteShorthandOptions } from 'fastify';
import { RouterError } from '../../base/errors.js';
import { errorMessage } from '../../base/thrown.js';
import { maskSecrets } from '../../config/secrets.js';
import type { Engine } from '../../engine/engine.js';
import { type Baseline, resolveBaseline } from '../../models/baseline.js';
import { getCapturePath, readCapture } from '../../store/captures.js';
import { filterQuery, overviewQuery, parseInput, requestQuery, sessionQuery, usageQuery } from './input.js';
import { describeSession } from './sessions/session.js';
import type { BaselinesResponse, OverviewResponse, RequestDetailResponse, UsageResponse } from './types.js';

export function addHistoryRoutes(app: FastifyInstance, admin: RouteShorthandOptions, engine: Engine): void {
  const { history } = engine;
  app.get('/api/usage', admin, ({ query }) => getUsage(engine, query));
  app.get('/api/overview', admin, ({ query }) => getOverview(engine, query));
  app.get('/api/baselines', admin, (): BaselinesResponse => ({ targets: [...engine.models.namedIds] }));
  app.get('/api/filters', admin, () => history.listFilterChoices());
  app.get('/api/attempts', admin, ({ query }) => history.getAttempts(parseInput(filterQuery, query)));
  app.get('/api/sessions', admin, ({ query }) => history.listSessions(parseInput(sessionQuery, query)));
  // The id is the client's own, and may be longer than Fastify allows of a named parameter.
  app.get<{ Params: { '*': string } }>('/api/sessions/*', admin, ({ params }) => describeSession(engine, params['*']));
  app.get('/api/requests', admin, ({ query }) => history.listRequests(parseInput(requestQuery, query)));
  app.get<{ Params: { id: string } }>('/api/requests/:id', admin, ({ params }) => getRequest(engine, params.id));
}

async function getUsage(engine: Engine, parameters: unknown): Promise<UsageResponse> {
  const { baseline: chosen, ...query } = parseInput(usageQuery, parameters);
  const { baseline, baselineProblem } = findBaseline(engine, chosen);
  // A bad baseline in the query is an error. With a bad one in the config, the report only lacks the savings.
  if (chosen && baselineProblem) throw new RouterError('invalid', baselineProblem);
  const report = await engine.history.getUsage({ ...query, baseline: baseline?.price });
  return { ...report, baseline: baseline?.id ?? null, baselineProblem };
}

async function getOverview(engine: Engine, parameters: unknown): Promise<OverviewResponse> {
  const { baseline: chosen, ...query } = parseInput(overviewQuery, parameters);
  const { baseline, baselineProblem } = findBaseline(engine, chosen);
  const attempts = await engine.history.getAttempts(query);
  const reports = await engine.history.getOverview({ ...query, baseline: baseline?.price });
  return { ...reports, attempts, baseline: baseline?.id ?? null, baselineProblem };
}

function findBaseline(
  { config, liveConfig, models }: Engine,
  chosen?: string,
): { baseline?: Baseline; baselineProblem?: string } {
  try {
    return { baseline: resolveBaseline(models, chosen || undefined) };
  } catch (error) {
    // Before a config has loaded its models are unknown, which is no fault of the baseline.
    return liveConfig.hasLoaded ? { baselineProblem: maskSecrets(errorMessage(error), config.secrets) } : {};
  }
}

async function getRequest({ config, history }: Engine, id: string): Promise<RequestDetailResponse> {
  const row = await history.findRequest(id);
  if (!row)
    throw new RouterError(
      'notFound',
      'The history has no request with this id. It may still be running, or have been removed for its age.',
    );
  try {
    return { row, capture: readCapture(getCapturePath(config.home, row.id)) ?? null };
  } catch (error) {
    return { row, capture: null, captureProblem: errorMessage(error) };
  }
}
