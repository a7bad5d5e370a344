import type { FastifyInstance, RouteShorthandOptions } from 'fastify';
import { z } from 'zod';
import { ROLES } from '../../../config/roles.js';
import type { Engine } from '../../../engine/engine.js';
import { parseInput } from '../input.js';
import { changeRole, describeRouting } from './describe.js';

const MAX_TARGETS = 64;

const roleParams = z.object({ role: z.enum(ROLES) });

const target = z
  .string()
  .trim()
  .max(512)
  // A variable would be expanded when the config loads. Its value could then be read back or sent to a provider.
  .refine((id) => !/\$\{|^\$/.test(id), 'may not refer to a variable')
  .refine((id) => !/\p{Cc}/u.test(id), 'may not hold control characters');

const roleChange = z.strictObject({ targets: z.array(target).max(MAX_TARGETS) });

export function addRoutingRoutes(app: FastifyInstance, admin: RouteShorthandOptions, engine: Engine): void {
  app.get('/api/routing', admin, () => describeRouting(engine));
  app.put('/api/routing/:role', admin, ({ params, body = {} }) =>
    changeRole(engine, parseInput(roleParams, params).role, parseInput(roleChange, body).targets),
  );
}
