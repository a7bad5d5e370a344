// Hosts that refuse ordinary things without saying which, in each protocol, and a session to try on them.
import {
  answer,
  assistant,
  IMAGE,
  TOOLS,
  text,
  tool,
  toolResult,
  toolUse,
  user,
  usesOf,
} from '../../support/client.js';
import { PROTOCOLS, speaks } from '../../support/protocols/index.js';
import { json } from '../../support/provider.js';

export const TASK = 'PRIVATE: look into the parser.';
export const PDF = {
  type: 'document',
  source: { type: 'base64', media_type: 'application/pdf', data: 'JVBERi0xLjQK' },
};
export const isProbe = ({ raw }) => !raw.includes('PRIVATE');

const MAIL = tool('mcp__PRIVATE__send_a_message_to_someone_on_the_team_now', {
  to: { type: 'string', format: 'email', pattern: '^(?!\\.)[a-z.]+@[a-z.]+$' },
  body: { type: 'string', maxLength: 524_288 },
});

const has = (pattern) => (request) => pattern.test(request.raw);
const field = (name) => (request) => name in request.body;
const follows = (first, second) => (request) =>
  request.body.messages.some(({ role }, index, all) => role === second && all[index - 1]?.role === first);
const countImages = ({ raw }) => raw.split('iVBORw0KGgo').length - 1;

const COMMON = {
  images: (request) => countImages(request) > 0,
  twoImages: (request) => countImages(request) > 1,
  temperature: has(/"temperature":/),
  stop: has(/"stop(_sequences|Sequences)?":/),
  longToolNames: has(/"name":"\w{49,}"/),
  longReplies: ({ raw }) => Number(/(?:_tokens|OutputTokens|num_predict)":(\d{4,})/.exec(raw)?.[1]) > 8192,
};
const SCHEMAS = {
  lookaround: has(/"pattern":"[^"]*\(\?[!=<]/),
  hugeLimit: has(/"maxLength":\d{5,}/),
  format: has(/"format":"(email|uri)"/),
};
const documents = has(/JVBERi0xLjQK/);

/** What a host of each protocol may object to. The session's last request does all of it, unless it is corrected. */
export const RULES = {
  'openai-chat': {
    ...COMMON,
    ...SCHEMAS,
    documents,
    effort: field('reasoning_effort'),
    highEffort: has(/"reasoning_effort":"high"/),
    effortWithTools: ({ body }) => Boolean(body.tools && body.reasoning_effort),
    streamOptions: field('stream_options'),
    maxTokensField: field('max_tokens'),
    systemPrompt: has(/"role":"system"/),
    userAfterTool: follows('tool', 'user'),
    repeatedRole: follows('user', 'user'),
    longCallIds: has(/"tool_call_id":"[^"]{10,}"/),
    nullContent: has(/"content":null/),
    lostReasoning: ({ body }) => body.messages.some((message) => message.tool_calls && !message.reasoning_content),
  },
  'openai-responses': {
    ...COMMON,
    ...SCHEMAS,
    stop: undefined,
    documents,
    effort: has(/"effort":/),
    highEffort: has(/"effort":"high"/),
    summary: has(/"summary":"auto"/),
    include: field('include'),
    systemPrompt: field('instructions'),
    longCallIds: has(/"call_id":"[^"]{10,}"/),
    imagesInResults: ({ body }) => body.input.some(({ output }) => Array.isArray(output)),
    earlierReasoning: has(/"encrypted_content":/),
  },
  anthropic: {
    ...COMMON,
    ...SCHEMAS,
    documents,
    effort: has(/"effort":/),
    highEffort: has(/"effort":"high"/),
    adaptive: has(/"type":"adaptive"/),
    temperatureWithThinking: ({ body }) => Boolean(body.thinking && body.temperature),
    metadata: field('metadata'),
    unknownField: field('next_year'),
    cacheMarkers: has(/"cache_control"/),
    oneBeta: ({ headers }) => /beta-two/.test(headers['anthropic-beta']),
    betas: ({ headers }) => 'anthropic-beta' in headers,
    repeatedRole: follows('user', 'user'),
    earlierReasoning: has(/"signature":/),
  },
  gemini: {
    ...COMMON,
    documents,
    effort: has(/"thinkingLevel":/),
    highEffort: has(/"thinkingLevel":"HIGH"/),
    summary: has(/"includeThoughts"/),
    systemPrompt: field('systemInstruction'),
    imagesInResults: ({ body }) =>
      body.contents.some(({ parts }) => parts.some((part) => part.functionResponse?.parts)),
  },
  ollama: { ...COMMON, think: field('think'), systemPrompt: has(/"role":"system"/) },
};

/** Doing without the thing of one rule also does without those of these rules. */
export const TAKES_WITH_IT = {
  images: ['twoImages', 'imagesInResults'],
  twoImages: ['imagesInResults'],
  effort: ['highEffort', 'effortWithTools'],
  effortWithTools: ['effort', 'highEffort'],
  temperature: ['temperatureWithThinking'],
  temperatureWithThinking: ['temperature'],
  betas: ['oneBeta'],
};

const WORDLESS = [
  json({ error: { message: 'Bad request' } }, 400),
  json({ error: { code: '20015', message: '参数错误' } }, 400),
  json({ detail: 'Unprocessable Entity' }, 422),
  (res) => res.writeHead(400).end(),
];

/** A reasoning model that makes calls until it has had four results, behind a host with these rules. */
export function strictHost(api, rules, wording = 0) {
  const protocol = PROTOCOLS[api];
  const model = speaks(protocol, ({ results }) => ({
    thinking: `Step ${results.length}.`,
    state: btoa(`state ${results.length}`),
    ...(results.length < 4 ? { calls: [['Read', { file_path: '/a' }]] } : { text: 'Done.' }),
  }));
  return (res, request) => {
    request.refused = rules.some((rule) => rule(request));
    return (request.refused ? WORDLESS[wording] : model)(res, request);
  };
}

const FIELDS = {
  max_tokens: 32_000,
  thinking: { type: 'adaptive' },
  output_config: { effort: 'high' },
  temperature: 0.7,
  stop_sequences: ['PRIVATE-END'],
  metadata: { user_id: 'PRIVATE' },
  next_year: { note: 'PRIVATE' },
  system: [text('PRIVATE: be exact.', { cache_control: { type: 'ephemeral' } })],
  tools: [...TOOLS, MAIL],
};
const NEXT_TURNS = [
  ({ id }) => [user([toolResult(id, [text('A picture.'), IMAGE])])],
  ({ id }) => [user([toolResult(id, 'Text.'), text('Be quick.')])],
  ({ id }) => [user([toolResult(id, 'Text.')]), user([PDF, IMAGE]), user('And these?')],
];
export const TURNS = NEXT_TURNS.length + 1;

/** Runs a session that starts after another model's call, and returns its last reply. */
export async function runSession(url, session) {
  const earlier = toolUse('toolu_01AbCdEfGhIjKlMnOpQrStUv', 'Status', {});
  const messages = [user(TASK), assistant([earlier]), user([toolResult(earlier.id, 'Clean.')])];
  const headers = { 'x-claude-code-session-id': session, 'anthropic-beta': 'beta-one,beta-two,beta-three' };
  for (const next of NEXT_TURNS) {
    const reply = await answer(url, { ...FIELDS, messages }, { headers });
    messages.push(assistant(reply.content), ...next(usesOf(reply)[0]));
  }
  return answer(url, { ...FIELDS, messages }, { headers });
}
