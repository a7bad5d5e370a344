// A test case made from a capture. Users commit these, so a new format takes a new version and this one stays readable.
import { z } from 'zod';
import { isObject, type JsonObject } from '../../base/json.js';
import { digest } from '../../base/text.js';
import { validate } from '../../base/validation.js';
import { CLAUDE_CODE_HEADERS } from '../../clients/claude-code.js';
import { APIS } from '../../config/apis.js';
import type { Config } from '../../config/config.js';
import { ConfigError } from '../../config/config-error.js';
import { readJson5 } from '../../config/files.js';
import { findTargetProblem } from '../../config/targets.js';
import { Models } from '../../models/models.js';
import type { Fixture } from '../../plugin-api/testing.js';
import { type Capture, type CapturedCall, formatVersion } from '../../store/captures.js';
import { Mask } from '../mask.js';
import { readCapturedAnswer } from './answer.js';
import { normaliseIds, rewriteJson } from './ids.js';

const SESSION_HEADER = CLAUDE_CODE_HEADERS.sessionId;
const SESSION = 'fixture-session';
/** The headers that shape a request, as opposed to those that say who sent it. */
const KEPT_HEADERS = ['anthropic-beta', 'anthropic-version', ...Object.values(CLAUDE_CODE_HEADERS)];
/** Replacing anything shorter would mangle ordinary words. */
const SHORTEST_ID = 8;

const object = z.record(z.string(), z.unknown());
const headers = z.record(z.string(), z.string());

const fixture = z.object({
  version: formatVersion,
  api: z.enum(APIS),
  target: z
    .string()
    .regex(/^[^,]+,.+/, 'must be "provider,model"')
    .default('provider,model'),
  /** What is known of the model, as in a config's `models`. */
  model: object.default({}),
  /** The provider was asked to stream. */
  stream: z.boolean().default(true),
  headers: headers.default({}),
  request: object,
  reply: z.object({
    status: z.int().min(200).max(599).default(200),
    headers: headers.default({}),
    body: z.string(),
    base64: z.boolean().optional(),
  }),
  /** What happened when it was captured. */
  expected: z.object({ upstream: z.unknown(), message: z.unknown(), error: z.unknown() }).partial().optional(),
} satisfies Record<keyof Fixture, z.ZodType>);

/** `given` is a fixture, or the name of its file. */
export function readFixture(given: unknown): z.output<typeof fixture> {
  const name = typeof given === 'string' ? given : 'the fixture';
  const content = typeof given === 'string' ? readJson5(given) : given;
  if (content === undefined) throw new ConfigError(name, [{ place: '', message: 'there is no such file' }]);
  const { value, problems } = validate(fixture, content);
  if (problems) throw new ConfigError(name, problems);
  return value;
}

export function createFixture(capture: Capture, config: Config): Fixture {
  const call = capture.calls.findLast(({ side }) => !side);
  if (!call?.reply) throw new Error('No provider replied to this request, so it cannot be a test case.');
  const { request } = capture;
  const { reply } = call;
  const kept = (all: Record<string, string>, names: string[]): Record<string, string> =>
    Object.fromEntries(Object.entries(all).filter(([name]) => names.includes(name)));
  const made = {
    version: 1,
    api: call.api,
    target: call.target,
    ...settingsOf(call, config),
    headers: {
      ...kept(request.headers, KEPT_HEADERS),
      ...(request.headers[SESSION_HEADER] && { [SESSION_HEADER]: SESSION }),
    },
    request: request.body,
    reply: { ...reply, headers: kept(reply.headers, ['content-type', 'retry-after']) },
    expected: {
      upstream: normaliseIds(call.body, request.body),
      ...normaliseIds(readCapturedAnswer(capture), request.body),
    },
  };
  return readFixture(new Mask(config.secrets).json(rewriteJson(made, (json) => anonymous(json, request))));
}

/** A capture does not say how its target was set up, so that is taken from the config, if the target is still there. */
function settingsOf({ target: id, api }: CapturedCall, config: Config): Pick<Fixture, 'model' | 'stream'> {
  const target = findTargetProblem(config.providers, id) ? undefined : new Models(config).resolve(id);
  if (target?.api !== api) return {};
  const { contextWindow, maxOutput, vision, tools, search, effort } = target;
  // JSON has no infinity, which is the default anyway.
  const quirks = Object.fromEntries(Object.entries(target.quirks).filter(([, value]) => value !== Infinity));
  return {
    model: { contextWindow, maxOutput, vision, tools, search, effort, quirks },
    stream: config.providers.get(target.provider)?.stream,
  };
}

function anonymous(json: string, { headers: sent, body }: Capture['request']): string {
  const session = sent[SESSION_HEADER];
  const metadata: JsonObject = isObject(body) && isObject(body.metadata) ? body.metadata : {};
  const standIns: [unknown, string][] = [
    [metadata.user_id, 'fixture-user'],
    [session, SESSION],
    // Providers that take a session's id are sent this.
    [session && digest(session, 32), digest(SESSION, 32)],
    [sent[CLAUDE_CODE_HEADERS.agentId], 'fixture-agent'],
  ];
  return standIns.reduce(
    (text, [id, standIn]) =>
      typeof id === 'string' && id.length >= SHORTEST_ID
        ? text.replaceAll(JSON.stringify(id).slice(1, -1), standIn)
        : text,
    json,
  );
}
