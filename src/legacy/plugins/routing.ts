// claude-code-router's way of choosing a model. It names a role of the config, or else a target.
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
import { promptSize } from '../../messages/events.js';
import { takeSubagentTag } from '../../routing/signals.js';
import { DEFAULT_THRESHOLD } from '../schema.js';
import { withImageTool } from './image-tool.js';
import { projectFolders, projectRouter, sessionOf } from './projects.js';
import { loadScript } from './script.js';
import { type Decision, decide, firstTargetOf, hasImage } from './steps.js';

const schema = z.strictObject({
  threshold: z.coerce.number().positive().default(DEFAULT_THRESHOLD),
  fallback: z.record(z.string(), z.array(z.string())).default({}),
  projects: projectFolders.optional(),
  script: z.strictObject({ path: z.string(), config: z.unknown() }).optional(),
});

interface Plan extends Decision {
  session: string | undefined;
  /** The model that answers questions about earlier images. */
  viewer: string | undefined;
}

export default (given: unknown, loader: Loader): Plugin => {
  const { threshold, fallback, projects, script: custom } = parseOptions(schema, given ?? {});
  const script = custom && loadScript(custom.path, custom.config, loader);
  const inputs = new LRUCache<string, number>({ max: 1024 });
  const planned = new Set<string>();

  /** Decides, and leaves the decision in the request's `model`, where the routing table reads it. */
  async function plan(ctx: Context): Promise<Plan> {
    const session = sessionOf(ctx);
    const scripted = await script?.(ctx, session);
    const project = projects && projectRouter(ctx, projects, session);
    const decision: Decision = scripted
      ? { role: 'default', target: scripted, reason: 'the custom router chose it' }
      : decide(ctx, { threshold, project, previousInput: inputs.get(session ?? '') ?? 0 });
    const { role, reason } = decision;
    const { request } = takeSubagentTag(ctx.request);
    // The table would put the webSearch role before any other.
    const outranksSearch = role !== 'webSearch' && isSearchRequest(request) && firstTargetOf(ctx, 'webSearch');
    const target = decision.target ?? (outranksSearch ? firstTargetOf(ctx, role) : undefined);
    ctx.request = { ...request, model: target ?? `ccr-${role}` };
    ctx.note(`${target ?? role}, since ${reason}`);

    const { messages } = request;
    const hasEarlierImage = !hasImage(messages.findLast(({ role }) => role !== 'system')) && messages.some(hasImage);
    const viewer = hasEarlierImage ? (project ? project.image : firstTargetOf(ctx, 'image') && 'ccr-image') : undefined;
    return { role, target, reason, session, viewer };
  }

  return {
    name: 'legacy:routing',
    async route(ctx) {
      // `ccr route` asks this hook without running `handle`.
      if (!planned.has(ctx.requestId)) await plan(ctx);
      return isSearchRequest(ctx.request) && ctx.request.model.includes(',') ? ctx.request.model : undefined;
    },
    async *handle(ctx, next) {
      const { role, target, session, viewer } = await plan(ctx);
      const list = fallback[role === 'image' ? 'default' : role] ?? [];
      const send = (request = ctx.request): Events => withFallbacks(ctx, next, request, target, list);
      planned.add(ctx.requestId);
      try {
        for await (const event of viewer ? withImageTool(ctx, viewer, send) : send()) {
          if (session && event.type === 'usage' && role !== 'background') inputs.set(session, promptSize(event.usage));
          yield event;
        }
      } finally {
        planned.delete(ctx.requestId);
      }
    },
  };
};

/** A role's list holds its fallbacks already, but stops at a request that is called invalid. A lone target has none. */
async function* withFallbacks(
  ctx: Context,
  next: Next,
  request: MessagesRequest,
  target: string | undefined,
  list: string[],
): Events {
  let first: RouterError | undefined;
  for (const model of new Set([request.model, ...list])) {
    if (first) ctx.note(`fell back to ${model}`);
    let started = false;
    try {
      for await (const event of next({ ...request, model })) {
        started = true;
        yield event;
      }
      return;
    } catch (error) {
      if (started || ctx.signal.aborted || !(error instanceof RouterError) || error.kind === 'plugin') throw error;
      first ??= error;
      if (!target && first.kind !== 'invalid') break;
    }
  }
  throw first;
}
