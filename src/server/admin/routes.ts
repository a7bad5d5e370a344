// The dashboard's API under `/api`.
import type { FastifyInstance, RouteShorthandOptions } from 'fastify';
import { RouterError } from '../../base/errors.js';
import { errorMessage } from '../../base/thrown.js';
import { readJson5 } from '../../config/files.js';
import { maskSecrets } from '../../config/secrets.js';
import type { Engine } from '../../engine/engine.js';
import type { AccessControl } from '../auth/access.js';
import type { ServerParts } from '../parts.js';
import { addHistoryRoutes } from './history.js';
import { maskConfig } from './masked-config.js';
import { addModelsViewRoutes } from './models/routes.js';
import { describeNow } from './now.js';
import { addPageRoutes } from './page.js';
import { addRoutingRoutes } from './routing/routes.js';
import { describeSetup } from './setup.js';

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
  addHistoryRoutes(app, admin, engine);
  addModelsViewRoutes(app, admin, engine);
  addRoutingRoutes(app, admin, engine);
  app.get('/api/config', admin, () => readMaskedConfig(engine));
  app.get('/api/now', admin, () => describeNow(engine.config.home));
  app.get('/api/setup', admin, () => describeSetup(engine));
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
