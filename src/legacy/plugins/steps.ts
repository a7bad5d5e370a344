// The old router's built-in steps, in its order.
import {
  type Context,
  isSearchRequest,
  type Message,
  type MessagesRequest,
  type RoutePreview,
  RouterError,
} from 'ccr-router/plugin-api';
import type { Role } from '../../config/roles.js';
import { ROLES } from '../../config/roles.js';
import { asksForThinking, flattenBlocks } from '../../messages/request.js';
import { takeSubagentTag } from '../../routing/signals.js';
import { DEFAULT_THRESHOLD, type OldRole, type OldRouter } from '../schema.js';

/** A long session stays on `longContext` for requests above this, so its small side requests do not follow it. */
const SMALL_REQUEST = 20_000;

export interface Decision {
  /** Whose fallback list applies. Without a `target`, the config's role of this name takes the request. */
  role: Role;
  target?: string;
  reason: string;
}

interface Circumstances {
  threshold: number;
  project: OldRouter | undefined;
  /** The input tokens that the session's previous reply reported. */
  previousInput: number;
}

/** Also takes the subagent tag out of the request. */
export function decide(ctx: Context, { threshold, project, previousInput }: Circumstances): Decision {
  const { tag, request } = takeSubagentTag(ctx.request);
  ctx.request = request;
  const { model, messages, tools = [] } = request;
  const limit = project ? Number(project.longContextThreshold) || DEFAULT_THRESHOLD : threshold;

  const step = (role: OldRole, why: () => string | false | undefined): Decision | undefined => {
    const isProjects = project && role !== 'background';
    const target = isProjects ? project[role] : undefined;
    const reason = (isProjects ? target : firstTargetOf(ctx, role)) && why();
    return reason ? { role, target, reason } : undefined;
  };
  const named = (target: string | undefined, reason: string): Decision | undefined =>
    target?.includes(',') ? { role: 'default', target, reason } : undefined;
  const whyLong = (): string | false =>
    ctx.tokens > limit
      ? `it has more than ${limit} tokens`
      : previousInput > limit && ctx.tokens > SMALL_REQUEST && `the previous reply counted more than ${limit} tokens`;
  // `ccr code` names roles where Claude Code would name its own models. A search must still reach a model that can.
  const asked = ROLES.find((role) => !isSearchRequest(request) && model.toLowerCase() === `ccr-${role.toLowerCase()}`);
  const byName = (role: Role): string | false => asked === role && `the model is ccr-${role}`;

  return (
    step(
      'image',
      () => hasImage(messages.findLast(({ role }) => role !== 'system')) && 'the last message has an image',
    ) ??
    named(model, 'the request names it') ??
    step('longContext', () => byName('longContext') || whyLong()) ??
    named(tag && taggedTarget(ctx, tag), 'the subagent tag names it') ??
    (asked && asked !== 'subagent' ? step(asked, () => byName(asked)) : undefined) ??
    step('background', () => /claude/.test(model) && /haiku/.test(model) && 'the model is a Claude Haiku') ??
    step('webSearch', () => tools.some(({ type }) => type?.startsWith('web_search')) && 'it has a web search tool') ??
    step('think', () => asksForThinking(request) && 'thinking is on') ??
    step('default', () => 'no other step applies') ?? { role: 'default', reason: 'no other step applies' }
  );
}

export function hasImage(message: Message | undefined): boolean {
  return message?.role === 'user' && flattenBlocks(message.content).some(({ type }) => type === 'image');
}

/** Asked of the live config, so `ccr model` and a project's `.ccr.json5` count. */
export function firstTargetOf(ctx: Context, role: Role): string | undefined {
  const route = preview(ctx, { model: `ccr-${role}` });
  return route?.name === role ? route.targets[0]?.id : undefined;
}

/** A tag is prompt text, so it gets the routing table's check. Version 3 writes `provider/model`. */
function taggedTarget(ctx: Context, tag: string): string | undefined {
  const target = tag.includes(',') ? tag : tag.replace('/', ',');
  const route = preview(ctx, { system: `<CCR-SUBAGENT-MODEL>${target}</CCR-SUBAGENT-MODEL>` });
  if (route?.name === 'explicit') return target;
  ctx.note('the subagent tag names no usable provider written in the config');
  return undefined;
}

function preview(ctx: Context, fields: Partial<MessagesRequest>): RoutePreview | undefined {
  const { request } = ctx;
  ctx.request = { model: '', max_tokens: 1, messages: [], ...fields };
  try {
    return ctx.resolve();
  } catch (error) {
    if (error instanceof RouterError) return undefined;
    throw error;
  } finally {
    ctx.request = request;
  }
}
