// A fixture is a test case made from a capture. Users commit fixtures, so a change of format needs a new version, and
// version 1 must stay readable.
import { z } from 'zod';
import { isObject, type JsonObject } from '../../base/json.js';
import { digest } from '../../base/text.js';
import { validate } from '../../base/validation.js';
import { CLAUDE_CODE_HEADERS } from '../../clients/agents/claude-code.js';
import type { Client } from '../../clients/client.js';
import { AGENT_HEADER, identifyClient } from '../../clients/identify.js';
import { APIS } from '../../config/apis.js';
import type { Config } from '../../config/config.js';
import { ConfigError } from '../../config/config-error.js';
import { readJson5 } from '../../config/files.js';
import { findTargetProblem } from '../../config/targets.js';
import { Models } from '../../models/models.js';
import type { Fixture } from '../../plugin-api/testing.js';
import type { Capture, CapturedCall } from '../../store/captures.js';
import { formatVersion } from '../../store/json-file.js';
import { Mask } from '../mask.js';
import { readCapturedAnswer } from './answer.js';
import { normaliseIds, rewriteJson } from './ids.js';

const SESSION_HEADER = CLAUDE_CODE_HEADERS.sessionId;
const FIXTURE_SESSION = 'fixture-session';
/** The headers that affect how a request is handled. The rest, which may identify the sender, are left out. */
const KEPT_HEADERS = ['anthropic-beta', 'anthropic-version', ...Object.values(CLAUDE_CODE_HEADERS)];
/** A shorter id is not anonymised, because replacing it could change ordinary words. */
const MIN_ID_LENGTH = 8;

const object = z.record(z.string(), z.unknown());
const headers = z.record(z.string(), z.string());

const fixtureSchema = z.object({
  version: formatVersion,
  api: z.enum(APIS),
  target: z
    .string()
    .regex(/^[^,]+,.+/, 'must be "provider,model"')
    .default('provider,model'),
  /** The model's facts and quirks, as under `models` in a config. */
  model: object.default({}),
  /** Whether the provider was asked to stream. */
  stream: z.boolean().default(true),
  headers: headers.default({}),
  request: object,
  reply: z.object({
    status: z.int().min(200).max(599).default(200),
    headers: headers.default({}),
    body: z.string(),
    base64: z.boolean().optional(),
  }),
  /** What was sent to the provider and to the client when the request was captured. */
  expected: z.object({ upstream: z.unknown(), message: z.unknown(), error: z.unknown() }).partial().optional(),
} satisfies Record<keyof Fixture, z.ZodType>);

/** Validates a fixture. `given` is the fixture itself, or the path of its file. */
export function readFixture(given: unknown): z.output<typeof fixtureSchema> {
  const name = typeof given === 'string' ? given : 'the fixture';
  const content = typeof given === 'string' ? readJson5(given) : given;
  if (content === undefined) throw new ConfigError(name, [{ place: '', message: 'there is no such file' }]);
  const { value, problems } = validate(fixtureSchema, content);
  if (problems) throw new ConfigError(name, problems);
  return value;
}

export function createFixture(capture: Capture, config: Config): Fixture {
  const call = capture.calls.findLast(({ side }) => !side);
  if (!call?.reply) throw new Error('No provider replied to this request, so it cannot be a test case.');
  const { request } = capture;
  const { reply } = call;
  const client = identifyClient(request.headers, request.body);
  const pickHeaders = (all: Record<string, string>, names: string[]): Record<string, string> =>
    Object.fromEntries(Object.entries(all).filter(([name]) => names.includes(name)));
  const draft = {
    version: 1,
    api: call.api,
    target: call.target,
    ...getTargetSettings(call, config),
    headers: {
      ...pickHeaders(request.headers, KEPT_HEADERS),
      ...toSessionHeaders(client, request.headers),
    },
    request: request.body,
    reply: { ...reply, headers: pickHeaders(reply.headers, ['content-type', 'retry-after']) },
    expected: {
      upstream: normaliseIds(call.body, request.body),
      ...normaliseIds(readCapturedAnswer(capture), request.body),
    },
  };
  return readFixture(new Mask(config.secrets).json(rewriteJson(draft, (json) => anonymise(json, request, client))));
}

/** Returns headers that name the same agent as the client's did, and a made-up session if it had one. */
function toSessionHeaders({ agent, sessionId }: Client, sent: Record<string, string>): Record<string, string> {
  if (sent[SESSION_HEADER]) return { [SESSION_HEADER]: FIXTURE_SESSION };
  return { ...(agent && { [AGENT_HEADER]: agent.name }), ...(sessionId && { 'x-session-id': FIXTURE_SESSION }) };
}

/**
 * Returns the settings of the call's target from the config, if the target is still there. A capture does not hold
 * them.
 */
function getTargetSettings({ target: id, api }: CapturedCall, config: Config): Pick<Fixture, 'model' | 'stream'> {
  const target = findTargetProblem(config.providers, id) ? undefined : new Models(config).resolve(id);
  if (target?.api !== api) return {};
  const { contextWindow, maxOutput, vision, tools, search, effort } = target;
  // JSON cannot hold `Infinity`. It is the default for those quirks, so they can be left out.
  const quirks = Object.fromEntries(Object.entries(target.quirks).filter(([, value]) => value !== Infinity));
  return {
    model: { contextWindow, maxOutput, vision, tools, search, effort, quirks },
    stream: config.providers.get(target.provider)?.stream,
  };
}

/** Replaces the user, session and agent ids in a fixture's JSON with fixed placeholders. */
function anonymise(json: string, { body }: Capture['request'], { sessionId: session, agentId }: Client): string {
  const metadata: JsonObject = isObject(body) && isObject(body.metadata) ? body.metadata : {};
  const placeholders: [unknown, string][] = [
    [metadata.user_id, 'fixture-user'],
    [session, FIXTURE_SESSION],
    // A provider that takes a session id is sent this digest of it.
    [session && digest(session, 32), digest(FIXTURE_SESSION, 32)],
    [agentId, 'fixture-agent'],
  ];
  return placeholders.reduce(
    (text, [id, placeholder]) =>
      typeof id === 'string' && id.length >= MIN_ID_LENGTH
        ? text.replaceAll(JSON.stringify(id).slice(1, -1), placeholder)
        : text,
    json,
  );
}
