// `/api/routing`, which lists the roles and rules, and changes a role.
import type { FastifyInstance, RouteShorthandOptions } from 'fastify';
import { z } from 'zod';
import { ROLES } from '../../../config/roles.js';
import type { Engine } from '../../../engine/engine.js';
import { listTargetIds } from '../../../models/listing.js';
import { parseInput } from '../input.js';
import { changeRole, EditConflict, reviewChange } from './change.js';
import { describeRouting } from './describe.js';

const roleParams = z.object({ role: z.enum(ROLES) });
// What a target may hold is left to the review, which says it in the user's words.
const target = z.string().trim();
const roleDraft = z.strictObject({ targets: z.array(target) });
const roleChange = z.strictObject({ targets: z.array(target.min(1, 'is empty')), revision: z.string().optional() });

export function addRoutingRoutes(app: FastifyInstance, admin: RouteShorthandOptions, engine: Engine): void {
  app.get('/api/routing', admin, () => describeRouting(engine));
  app.get('/api/routing/suggestions', admin, () => ({ targets: listTargetIds(engine.models) }));
  app.post('/api/routing/:role/review', admin, ({ params, body = {} }) =>
    reviewChange(engine, parseInput(roleParams, params).role, parseInput(roleDraft, body).targets),
  );
  app.put('/api/routing/:role', admin, async ({ params, body = {} }, reply) => {
    try {
      return await changeRole(engine, parseInput(roleParams, params).role, parseInput(roleChange, body));
    } catch (error) {
      if (!(error instanceof EditConflict)) throw error;
      return reply.code(409).send({ type: 'error', error: { type: 'conflict_error', message: error.message } });
    }
  });
}
