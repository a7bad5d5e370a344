// Runs a claude-code-router transformer class as one of ours.
import {
  type AttemptContext,
  type ChatPlugin,
  type ChatRequest,
  type Context,
  isObject,
  type JsonObject,
  type Loader,
  type Log,
  parseOptions,
  type Upstream,
} from 'ccr-router/plugin-api';
import { type Logger, pino } from 'pino';
import { z } from 'zod';
import { instanceOf, type OldTransformer } from '../class-file.js';
import { lendAdditions } from './additions.js';

const options = z.strictObject({
  path: z.string(),
  options: z.unknown().default({}),
  /** What the class is told of its provider. The key is added for each request. */
  provider: z.record(z.string(), z.unknown()).default({}),
  /** It is in a model's list, which sees a response after the provider's list has. */
  ofModel: z.boolean().default(false),
});

interface State {
  content: string;
  signature: string;
  /** This is the first class that the call passes. */
  isFirst: boolean;
}

/** What the classes of one call share. */
interface Passage {
  apiKey: string | undefined;
  context: JsonObject;
  classes: { instance: OldTransformer; ofModel: boolean }[];
}

const SHARED_KEY = 'legacy:class';

export default (given: unknown, loader: Loader): ChatPlugin<State> => {
  const { path, options: classOptions, provider, ofModel } = parseOptions(options, given);
  // Read through the loader, so that an edit loads it anew.
  loader.readFile(path);
  const instance = instanceOf(path, classOptions);
  return {
    name: `legacy:${instance.name}`,
    apis: ['openai-chat'],
    onInit(host) {
      instance.logger = loggerOn(host.log);
    },
    async beforeRequest(ctx) {
      const { apiKey, context, classes } = getPassage(ctx) ?? begin(ctx, instance);
      ctx.state.isFirst = classes.length === 0;
      classes.push({ instance, ofModel });
      if (!instance.transformRequestIn) return;
      // An earlier class may have left a body of another format.
      const takeBack = Array.isArray(ctx.upstream.body.messages) ? lendAdditions(ctx) : undefined;
      const result = await instance.transformRequestIn(ctx.upstream.body, { ...provider, apiKey }, context);
      apply(result ?? ctx.upstream.body, ctx.upstream);
      takeBack?.(ctx.upstream.body);
    },
    // The first class runs all of them, since their order for a response is not the reverse of a request's.
    async fetch(ctx, next) {
      const passage = getPassage(ctx);
      let response = await next();
      if (!passage || !ctx.state.isFirst || !response.ok) return response;
      const inward = passage.classes.toReversed().sort((a, b) => Number(a.ofModel) - Number(b.ofModel));
      for (const { instance: each } of inward) {
        response = (await each.transformResponseOut?.(response, passage.context)) ?? response;
      }
      return response;
    },
    afterStreamChunk: (chunk, ctx) => readThinking(chunk.choices?.[0]?.delta, ctx),
    afterResponse: (body, ctx) => readThinking(body.choices?.[0]?.message, ctx),
  };
};

function getPassage(ctx: AttemptContext<State, ChatRequest>): Passage | undefined {
  return ctx.sharedInCall.get(SHARED_KEY) as Passage | undefined;
}

function begin(ctx: AttemptContext<State, ChatRequest>, { logger }: OldTransformer): Passage {
  const { upstream, request, headers, requestId, sessionId } = ctx;
  // A class may take the form of the response from what the client asked for.
  if (!request.stream) {
    upstream.body.stream = false;
    delete upstream.body.stream_options;
  }
  const req = {
    id: requestId,
    body: request,
    headers,
    log: logger,
    sessionId,
    get tokenCount(): number {
      return ctx.tokens;
    },
  };
  const passage = { apiKey: upstream.headers.authorization?.replace(/^Bearer /, ''), context: { req }, classes: [] };
  ctx.sharedInCall.set(SHARED_KEY, passage);
  return passage;
}

function apply(result: unknown, upstream: Upstream): void {
  if (!isObject(result)) throw new Error('transformRequestIn must return the request, or { body, config }');
  upstream.body = isObject(result.body) ? result.body : result;
  if (!isObject(result.body) || !isObject(result.config)) return;
  const { url, headers } = result.config;
  if (url) upstream.url = String(url);
  const entries = headers instanceof Headers ? [...headers] : Object.entries(headers ?? {});
  // Removals first: `{ 'x-key': 'k', 'X-Key': undefined }` means to send the one.
  for (const [name] of entries) delete upstream.headers[name.toLowerCase()];
  for (const [name, value] of entries) if (value != null) upstream.headers[name.toLowerCase()] = String(value);
}

/** Turns `thinking` into the field that the dialect reads, and keeps it with its signature for later turns. */
function readThinking(message: JsonObject | undefined, { state, carry }: Context<State>): void {
  if (!message) return;
  const thinking: JsonObject = isObject(message.thinking) ? message.thinking : {};
  const { content } = thinking;
  const signature = typeof thinking.signature === 'object' ? undefined : thinking.signature;
  if (typeof content === 'string' && content) message.reasoning_content = content;
  const text = typeof message.reasoning_content === 'string' ? message.reasoning_content : '';
  if (!text && !signature) return;
  state.content = (state.content ?? '') + text;
  if (signature) state.signature = String(signature);
  carry({ content: state.content, signature: state.signature });
}

function loggerOn(log: Log): Logger {
  const write = (line: string): void => {
    const { level, msg = '', ...fields } = JSON.parse(line);
    const method = level >= 50 ? 'error' : level >= 40 ? 'warn' : level >= 30 ? 'info' : 'debug';
    // Classes commonly log whole requests as fields, so those never reach the disk.
    log[method](msg || `a transformer class logged ${Object.keys(fields).join(', ')}`);
  };
  return pino({ level: 'debug', base: null, timestamp: false }, { write });
}
