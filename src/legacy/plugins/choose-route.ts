// claude-code-router's built-in routing steps, in the order in which that program tries them.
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
import { findOfferedSearch } from '../../dialects/fitting/search-offer.js';
import { getNativeTool } from '../../messages/native.js';
import { asksForThinking, flattenBlocks } from '../../messages/request.js';
import { takeSubagentTag } from '../../routing/signals.js';
import { DEFAULT_LONG_CONTEXT_THRESHOLD, type LegacyRole, type LegacyRouter } from '../schema.js';

/** After a reply whose prompt was over the threshold, a request above this size also goes to `longContext`. */
const MAX_SMALL_REQUEST_TOKENS = 20_000;

export interface LegacyDecision {
  /** The role whose fallback list applies. If there is no `target`, this role also serves the request. */
  role: Role;
  target?: string;
  reason: string;
}

interface LegacyRoutingInput {
  threshold: number;
  project: LegacyRouter | undefined;
  /** The input tokens that the session's previous reply reported. */
  previousInput: number;
}

/** Returns the decision of the first step that matches. It also removes the subagent tag from `ctx.request`. */
export function chooseLegacyRoute(
  ctx: Context,
  { threshold, project, previousInput }: LegacyRoutingInput,
): LegacyDecision {
  const { tag, request } = takeSubagentTag(ctx.request);
  ctx.request = request;
  const { model, messages } = request;
  const limit = project ? Number(project.longContextThreshold) || DEFAULT_LONG_CONTEXT_THRESHOLD : threshold;

  // A role matches if it has a target and `getReason` returns a reason. A project's `Router` replaces every global role
  // except `background`.
  const tryRole = (role: LegacyRole, getReason: () => string | false | undefined): LegacyDecision | undefined => {
    const usesProject = project && role !== 'background';
    const target = usesProject ? project[role] : undefined;
    const reason = (usesProject ? target : findRoleTarget(ctx, role)) && getReason();
    return reason ? { role, target, reason } : undefined;
  };
  const tryTarget = (target: string | undefined, reason: string): LegacyDecision | undefined =>
    target?.includes(',') ? { role: 'default', target, reason } : undefined;
  const describeLongContext = (): string | false =>
    ctx.tokens > limit
      ? `it has more than ${limit} tokens`
      : previousInput > limit &&
        ctx.tokens > MAX_SMALL_REQUEST_TOKENS &&
        `the previous reply counted more than ${limit} tokens`;
  // Under `ccr code`, Claude Code asks for models such as `ccr-background` instead of its own. That name is ignored for
  // a search request, which must reach a model that can search.
  const requestedRole = ROLES.find(
    (role) => !isSearchRequest(request) && model.toLowerCase() === `ccr-${role.toLowerCase()}`,
  );
  const describeRequestedRole = (role: Role): string | false => requestedRole === role && `the model is ccr-${role}`;

  return (
    tryRole('image', () => endsWithImage(messages) && 'the last message has an image') ??
    tryTarget(model, 'the request names it') ??
    tryRole('longContext', () => describeRequestedRole('longContext') || describeLongContext()) ??
    tryTarget(tag && resolveTaggedTarget(ctx, tag), 'the subagent tag names it') ??
    (requestedRole && requestedRole !== 'subagent' && requestedRole !== 'execute'
      ? tryRole(requestedRole, () => describeRequestedRole(requestedRole))
      : undefined) ??
    tryRole('background', () => /claude/.test(model) && /haiku/.test(model) && 'the model is a Claude Haiku') ??
    tryRole('webSearch', () => wantsSearch(request) && 'it has a web search tool') ??
    tryRole('think', () => asksForThinking(request) && 'thinking is on') ??
    tryRole('default', () => 'no other step applies') ?? { role: 'default', reason: 'no other step applies' }
  );
}

/** Codex offers a search in every request, so a Responses client's search counts only if the request asks for one. */
function wantsSearch(request: MessagesRequest): boolean {
  const { tools = [] } = request;
  if (tools.some(getNativeTool) && findOfferedSearch(request)) return false;
  return tools.some(({ type }) => type?.startsWith('web_search'));
}

export function endsWithImage(messages: Message[]): boolean {
  return hasImage(messages.findLast(({ role }) => role !== 'system'));
}

export function hasImage(message: Message | undefined): boolean {
  return message?.role === 'user' && flattenBlocks(message.content).some(({ type }) => type === 'image');
}

/** Returns a role's first target in the live config, so that `ccr model` and a project's `.ccr.json5` take effect. */
export function findRoleTarget(ctx: Context, role: Role): string | undefined {
  const route = previewRoute(ctx, { model: `ccr-${role}` });
  return route?.name === role ? route.targets[0]?.id : undefined;
}

/**
 * Returns the target that a subagent tag names. The tag is untrusted prompt text, so the routing table must accept it
 * first. claude-code-router 3.x writes the target as `provider/model`.
 */
function resolveTaggedTarget(ctx: Context, tag: string): string | undefined {
  const target = tag.includes(',') ? tag : tag.replace('/', ',');
  const route = previewRoute(ctx, { system: `<CCR-SUBAGENT-MODEL>${target}</CCR-SUBAGENT-MODEL>` });
  if (route?.name === 'explicit') return target;
  ctx.note('the subagent tag names no usable provider written in the config');
  return undefined;
}

/** Returns the route that a minimal request with these fields would take, or `undefined` if it has none. */
function previewRoute(ctx: Context, fields: Partial<MessagesRequest>): RoutePreview | undefined {
  try {
    return ctx.resolve({ model: '', max_tokens: 1, messages: [], ...fields });
  } catch (error) {
    if (error instanceof RouterError) return undefined;
    throw error;
  }
}
