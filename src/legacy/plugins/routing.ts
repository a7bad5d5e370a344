// The `legacy:routing` plugin, which chooses a model as claude-code-router does. It picks a role or a specific target.

import {
  type Context,
  type Events,
  isSearchRequest,
  type Loader,
  type MessagesRequest,
  type Next,
  type Plugin,
  parseOptions,
  RouterError,
} from 'ccr-router/plugin-api';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { countPromptTokens } from '../../messages/events.js';
import { takeSubagentTag } from '../../routing/signals.js';
import { DEFAULT_LONG_CONTEXT_THRESHOLD } from '../schema.js';
import { chooseLegacyRoute, endsWithImage, findRoleTarget, hasImage, type LegacyDecision } from './choose-route.js';
import { loadCustomRouter } from './custom-router.js';
import { withImageTool } from './image-tool.js';
import { findProjectRouter, findSessionId, projectFolders } from './projects.js';

const schema = z.strictObject({
  threshold: z.coerce.number().positive().default(DEFAULT_LONG_CONTEXT_THRESHOLD),
  fallback: z.record(z.string(), z.array(z.string())).default({}),
  projects: projectFolders.optional(),
  script: z.strictObject({ path: z.string(), config: z.unknown() }).optional(),
});

interface LegacyRoutePlan extends LegacyDecision {
  session: string | undefined;
  /** The model that answers questions about earlier images. */
  imageModel: string | undefined;
}

export default (given: unknown, loader: Loader): Plugin => {
  const { threshold, fallback, projects, script: scriptOptions } = parseOptions(schema, given ?? {});
  const script = scriptOptions && loadCustomRouter(scriptOptions.path, scriptOptions.config, loader);
  const lastInputTokens = new LRUCache<string, number>({ max: 1024 });
  const plannedRequests = new Set<string>();

  /** Chooses the route, and writes it to the request's `model`, where the routing table reads it. */
  async function planRoute(ctx: Context): Promise<LegacyRoutePlan> {
    const session = findSessionId(ctx);
    const scriptTarget = await script?.(ctx, session);
    const project = projects && findProjectRouter(ctx, projects, session);
    const decision: LegacyDecision = scriptTarget
      ? { role: 'default', target: scriptTarget, reason: 'the custom router chose it' }
      : chooseLegacyRoute(ctx, { threshold, project, previousInput: lastInputTokens.get(session ?? '') ?? 0 });
    const { role, reason } = decision;
    const { request } = takeSubagentTag(ctx.request);
    // The routing table sends every search request to the webSearch role. If another role was chosen, name its target
    // directly so that the choice holds.
    const outranksSearch = role !== 'webSearch' && isSearchRequest(request) && findRoleTarget(ctx, 'webSearch');
    const target = decision.target ?? (outranksSearch ? findRoleTarget(ctx, role) : undefined);
    ctx.request = { ...request, model: target ?? `ccr-${role}` };
    ctx.note(`${target ?? role}, since ${reason}`);

    const { messages } = request;
    const hasEarlierImage = !endsWithImage(messages) && messages.some(hasImage);
    const imageModel = hasEarlierImage
      ? project
        ? project.image
        : findRoleTarget(ctx, 'image') && 'ccr-image'
      : undefined;
    return { role, target, reason, session, imageModel };
  }

  return {
    name: 'legacy:routing',
    async route(ctx) {
      // `ccr route` calls this hook without running `handle`, so the route may not be planned yet.
      if (!plannedRequests.has(ctx.requestId)) await planRoute(ctx);
      return isSearchRequest(ctx.request) && ctx.request.model.includes(',') ? ctx.request.model : undefined;
    },
    async *handle(ctx, next) {
      const { role, target, session, imageModel } = await planRoute(ctx);
      const fallbacks = fallback[role === 'image' ? 'default' : role] ?? [];
      const send = (request = ctx.request): Events => withFallbacks(ctx, next, request, target, fallbacks);
      plannedRequests.add(ctx.requestId);
      try {
        for await (const event of imageModel ? withImageTool(ctx, imageModel, send) : send()) {
          if (session && event.type === 'usage' && role !== 'background')
            lastInputTokens.set(session, countPromptTokens(event.usage));
          yield event;
        }
      } finally {
        plannedRequests.delete(ctx.requestId);
      }
    },
  };
};

/**
 * Tries the request's model and then each fallback, as claude-code-router does after any error. A role's pool already
 * contains its fallbacks, but the engine stops at an `invalid` error, so for a role this continues only after that
 * error. A specific `target` has no pool, so it falls back after other errors too.
 */
async function* withFallbacks(
  ctx: Context,
  next: Next,
  request: MessagesRequest,
  target: string | undefined,
  fallbacks: string[],
): Events {
  let firstError: RouterError | undefined;
  for (const model of new Set([request.model, ...fallbacks])) {
    if (firstError) ctx.note(`fell back to ${model}`);
    let started = false;
    try {
      for await (const event of next({ ...request, model })) {
        started = true;
        yield event;
      }
      return;
    } catch (error) {
      if (started || ctx.signal.aborted || !(error instanceof RouterError) || error.kind === 'plugin') throw error;
      firstError ??= error;
      if (!target && firstError.kind !== 'invalid') break;
    }
  }
  throw firstError;
}
