// What an editor shows for each key of the config. An entry is a description, or a description and the entries of the
// keys inside. They are here, and not in the zod schema, so that the router does not load them.
import fs from 'node:fs';
import { ROLE_PURPOSES } from '../../dist/src/cli/setup/describe.js';
import { DEFAULT_QUIRKS } from '../../dist/src/config/quirks.js';

/** Returns the doc comments of the fields and listed names in a file of `src/config`, by name. */
function readDocComments(name) {
  const source = fs.readFileSync(new URL(`../../src/config/${name}`, import.meta.url), 'utf8');
  const fields = source.matchAll(/\/\*\*((?:(?!\*\/).)*)\*\/\s*'?([\w$]+)(?:\??:|',)/gs);
  return Object.fromEntries([...fields].map(([, text, field]) => [field, text.replace(/\s*\n\s*\*?\s*/g, ' ').trim()]));
}

// Quirks, facts and prices are described by the doc comments of their types, at every depth.
const [QUIRKS, FACTS] = ['quirks.ts', 'model-facts.ts'].map(readDocComments).map((comments) => {
  const entries = {};
  for (const [field, text] of Object.entries(comments)) entries[field] = [text, entries];
  return entries;
});

for (const [name, value] of Object.entries(DEFAULT_QUIRKS)) {
  const shown = value === Infinity ? 'no limit' : JSON.stringify(value);
  QUIRKS[name][0] += ` The default, which a protocol or a preset may change, is ${shown}.`;
}

/** What an editor shows for an item of `refusedSchemaFeatures`. */
export const SCHEMA_FEATURES = Object.entries(readDocComments('schema-features.ts'))
  .map(([name, text]) => `${name}: ${text}`)
  .join('\n');

const PROVIDER = {
  preset: "The preset to start from. By default it is the provider's name.",
  api: "The provider's protocol. By default it is the preset's, or openai-chat.",
  baseUrl: 'A bare origin, a base path, or the whole endpoint.',
  apiKey: 'A key or a list of keys, best written as "${VARIABLE}". Leave it out for a server that needs none.',
  forwardAuth: "Sends the client's own credential in place of apiKey. A key for ccr is never forwarded.",
  headers: 'Extra request headers. They override those that ccr sets.',
  proxy: "A proxy's URL, or false for none. By default the proxy variables apply.",
  ca: 'A PEM file with a further certificate authority.',
  stream: 'false asks the provider for whole replies. Clients can still stream.',
  probe: 'false sends no small test requests after a refusal.',
  maxConcurrent:
    'The most calls at once. The rest wait in a queue. By default there is no limit, except for the Agent SDK, which has 5.',
  timeouts: [
    'How long to wait for the provider, in milliseconds.',
    {
      connectMs: 'The time to open a connection. The default is 10 seconds.',
      firstByteMs: "The time to the first byte of the reply's body. The default is 10 minutes.",
      idleMs: 'The longest silence after the first byte. The default is 5 minutes.',
      progressMs:
        'The longest time with bytes but no text, reasoning or tool call. The default is the larger of those two.',
    },
  ],
  agent: [
    'Lets a claude-agent-sdk provider work by itself, with its own tools.',
    {
      cwd: 'The folder that the agent starts in, relative to the config file. It is not a sandbox.',
      allowedTools:
        "Claude Code's permission rules. Only the tools named are offered. The default is Read, Glob and Grep.",
      maxTurns:
        'The most turns that the agent takes for one request, 20 by default. When they run out, the reply stops with max_tokens.',
    },
  ],
  quirks: ["How the server departs from its protocol. These override the preset's.", QUIRKS],
  transformers:
    'Built-ins or files that change this provider\'s requests and replies: "name" or ["name", { options }].',
  models: [
    'Facts by exact model id, which override those that ccr looks up. A model works without being listed.',
    {
      ...FACTS,
      quirks: ["How this model departs from the protocol. These override the provider's.", QUIRKS],
      transformers: "Transformers for this model, applied after the provider's.",
    },
  ],
};

const POOL_FORMS = 'Write "provider,model", a list to try in order, or a pool with preferences.';
const POOL = {
  targets: 'One "provider,model", or a list to try in order.',
  balance: 'Spreads sessions over the targets, favouring cheap ones.',
  order: 'The names of the providers to try first.',
  ignore: 'The names of the providers to leave out.',
  allowFallbacks: 'false uses only the providers in order, or else only the first target.',
  requireParameters: 'true leaves out models that lack a parameter which the request uses.',
  dataCollection: '"deny" keeps only models with collectsData: false. OpenRouter is passed the preference instead.',
  quantizations: 'Keeps only models whose quantization is listed. OpenRouter is passed the preference instead.',
};

const CONDITIONS = {
  model: 'A pattern for the requested model, such as "*opus*". Case is ignored.',
  minTools: 'The request has at least this many tools.',
  maxTools: 'The request has at most this many tools.',
  minTokens: 'The prompt has at least this many tokens.',
  agent: 'A pattern for the subagent\'s type, such as "Explore". true is any subagent, and false is none.',
  header: 'Headers that must be present, each with a pattern for its value.',
};

const ROUTER = {
  ...Object.fromEntries(
    Object.entries(ROLE_PURPOSES).map(([role, purpose]) => [role, [`The models for ${purpose}. ${POOL_FORMS}`, POOL]]),
  ),
  longContextThreshold: 'A prompt with more tokens than this goes to longContext.',
  retries: 'How many times the last target is tried again after a failure that may pass. The default is 2.',
  rules: [
    'Sends the requests that meet some conditions to other models. The first rule that matches wins.',
    {
      when: ['The conditions, all of which must hold.', CONDITIONS],
      use: [`The models for these requests. ${POOL_FORMS}`, POOL],
    },
  ],
};

const SERVER = {
  host: 'The address to listen on. One beyond loopback needs apiKey or keys.',
  port: 'The port to listen on, 3456 by default. 0 takes a free one.',
  apiKey: 'The key that clients must send.',
  cors: 'The origins whose web pages may call the router, or "*".',
  heartbeatMs: 'The interval between pings in a stream. The default is 15 seconds.',
  sendTimeoutMs: 'A client that reads nothing of its reply for this long is disconnected. The default is a minute.',
  maxConcurrent: 'Past this many requests at once, new ones are refused. The default is 2048.',
  drainDelayMs: 'How long new requests are still taken at a shutdown. The default is 0.',
  keys: [
    'Further keys by name, each with its own limits.',
    {
      key: 'What the client sends. It must differ from every other key.',
      allow: 'Patterns for the targets that the key may use, such as "deepseek,*". By default it may use all.',
      requestsPerMinute: 'Past this rate, the answer is 429.',
      dailyBudgetUsd: 'Once this is spent, the answer is 402 until 00:00 UTC.',
      allowUnpriced: 'true lets a key with a budget use targets whose price is unknown.',
    },
  ],
};

const HISTORY = {
  enabled: 'false records nothing more. The rows that are there stay.',
  maxAgeDays: 'Requests older than this are deleted, and leave the totals too. The default is 90.',
  maxSizeMb:
    'Past this size, the oldest requests are deleted. The default is 2048. The write-ahead log is not counted.',
  baseline:
    'The "provider,model" that savings are measured against. It needs a known price, but no key. The default is anthropic,claude-sonnet-5-5.',
};

const LAUNCH = {
  program: "Claude Code's path. By default it is CLAUDE_PATH, or claude on the PATH.",
  programs: 'The path of each agent that `ccr run` starts, by its name.',
  stdin: "false closes the agent's input.",
  env: 'More variables for the agent. They outrank those that ccr sets.',
  lean: 'Whether Claude Code starts with a small set of tools. By default it does if the window is under 48,000 tokens.',
  whenFull: 'What happens when a conversation fills the window: it moves to longContext, or it is compacted.',
  login: 'The name of a forwardAuth provider. Claude Code keeps its own login, which goes to that provider alone.',
};

export const DESCRIPTIONS = {
  $schema: 'The JSON Schema that an editor checks this file against.',
  version: "The version of this file's format.",
  providers: ["Where models run, by a name of your choice. A preset's name brings its URL and protocol.", PROVIDER],
  router: ['Which model gets which request.', ROUTER],
  server: ["The router's address, and who may use it.", SERVER],
  plugins: 'Built-ins or files that apply to every request: "name" or ["name", { options }].',
  launch: ['How `ccr code` and `ccr run` start an agent.', LAUNCH],
  history: ['What is kept of past requests. Prompts are not.', HISTORY],
  log: ['The log in CCR_HOME.', { level: 'The least important kind of line that is written.' }],
  redis: 'A redis:// or rediss:// URL, through which several routers share their limits. One router does not need it.',
};
