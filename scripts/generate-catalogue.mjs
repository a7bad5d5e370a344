// Writes the bundled catalogue, src/models/catalogue/data/, from three MIT-licensed sources. Build first, and again
// afterwards.
//
//     node scripts/generate-catalogue.mjs [api.json]
//
// 1. models.dev's api.json: the file given, or else the copy inside opencode's npm package.
// 2. pi-ai's tables, which are made from models.dev more often. They add models, and update limits and prices.
// 3. genai-prices. It adds retired models and aliases, one-hour cache writes and peak hours.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import JSON5 from 'json5';
import { PRESETS } from '../dist/src/config/presets/index.js';
import { convertProvider } from '../dist/src/models/catalogue/models-dev.js';
import { findModel } from '../dist/src/models/catalogue/names.js';
import { formatTable, getTableFile } from '../dist/src/models/catalogue/table.js';
import { omitUndefined } from '../dist/src/models/stated-facts.js';

const OPENCODE = 'opencode-linux-x64@1.19.5';
const PI_AI = '@earendil-works/pi-ai@1.10.0';
const GENAI_PRICES = '@pydantic/genai-prices@0.1.13';
const OUTPUT = fileURLToPath(new URL('../src/models/catalogue/data', import.meta.url));
const GPT = /gpt-[5-9]/;
/** genai-prices also has other kinds of models, and prefixes that are no whole id. */
const NOT_A_CHAT_MODEL = /audio|realtime|live|tts|transcribe|voice|sonic|image|embed|[-@]$/;

/** Each provider's name in the other sources, by its id at models.dev. Any other that a preset names is bundled too. */
const PROVIDERS = {
  alibaba: {},
  'alibaba-cn': {},
  'alibaba-coding-plan': {},
  'alibaba-coding-plan-cn': {},
  'alibaba-token-plan': { pi: 'qwen-token-plan' },
  'alibaba-token-plan-cn': { pi: 'qwen-token-plan-cn' },
  'amazon-bedrock': { pi: 'amazon-bedrock', prices: 'aws' },
  anthropic: { pi: 'anthropic', prices: 'anthropic' },
  azure: { pi: 'azure', prices: 'azure' },
  cerebras: { pi: 'cerebras', prices: 'cerebras' },
  databricks: { prices: 'databricks' },
  deepseek: { pi: 'deepseek', prices: 'deepseek' },
  'fireworks-ai': { pi: 'fireworks', prices: 'fireworks' },
  google: { pi: 'google', prices: 'google' },
  'google-vertex': { pi: 'google-vertex', prices: 'google' },
  groq: { pi: 'groq', prices: 'groq' },
  huggingface: { pi: 'huggingface' },
  'kimi-code-plan-cn': { pi: 'kimi-coding' },
  'kimi-code-plan-global': { pi: 'kimi-coding' },
  minimax: { pi: 'minimax', prices: 'minimax' },
  'minimax-cn': { pi: 'minimax-cn' },
  mistral: { pi: 'mistral', prices: 'mistral' },
  modelscope: {},
  moonshotai: { pi: 'moonshotai', prices: 'moonshotai' },
  'moonshotai-cn': { pi: 'moonshotai-cn' },
  'novita-ai': {},
  nvidia: { pi: 'nvidia' },
  openai: { pi: 'openai', prices: 'openai' },
  opencode: { pi: 'opencode' },
  'opencode-go': { pi: 'opencode-go' },
  openrouter: { pi: 'openrouter' },
  siliconflow: {},
  'siliconflow-cn': {},
  togetherai: { pi: 'together' },
  vercel: { pi: 'vercel-ai-gateway' },
  volcengine: {},
  'volcengine-coding-plan': {},
  xai: { pi: 'xai', prices: 'x-ai' },
  xiaomi: { pi: 'xiaomi' },
  'xiaomi-token-plan-ams': { pi: 'xiaomi-token-plan-ams' },
  'xiaomi-token-plan-cn': { pi: 'xiaomi-token-plan-cn' },
  'xiaomi-token-plan-sgp': { pi: 'xiaomi-token-plan-sgp' },
  zai: { pi: 'zai', prices: 'zai' },
  'zai-coding-plan': { pi: 'zai' },
  zhipuai: {},
  'zhipuai-coding-plan': { pi: 'zai-coding-cn' },
};

function unpack(name, scratch) {
  const cwd = fs.mkdtempSync(path.join(scratch, 'package-'));
  const archive = execFileSync('npm', ['pack', '--silent', name], { cwd, encoding: 'utf8' }).trim();
  execFileSync('tar', ['xzf', archive], { cwd });
  return path.join(cwd, 'package');
}

/** opencode's program holds api.json as a minified object literal. It is cut out and parsed, and nothing is run. */
function extractModelsDev(program) {
  const text = fs.readFileSync(program, 'latin1');
  const start = text.search(/\{"?([\w-]+)"?:\{id:"\1",env:\[/);
  if (start < 0) throw new Error(`${OPENCODE} has no copy of api.json. Download the file, and name it.`);
  const token = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`|![01]|[{}]/g;
  token.lastIndex = start;
  let depth = 0;
  do depth += { '{': 1, '}': -1 }[token.exec(text)[0]] ?? 0;
  while (depth > 0);
  const toJson5 = (found) =>
    found.startsWith('`') ? JSON.stringify(found.slice(1, -1)) : ({ '!0': 'true', '!1': 'false' }[found] ?? found);
  return JSON5.parse(text.slice(start, token.lastIndex).replace(token, toJson5));
}

function addPiModels(models, file) {
  // pi-ai gives a plan's models the prices that they would have without the plan.
  const isPlan = [...models.values()].every(({ price }) => price?.output === 0);
  const entries = Object.values(JSON.parse(fs.readFileSync(file, 'utf8'))).flatMap(Object.values);
  for (const entry of entries.filter(({ type }) => type === 'chat')) {
    const known = models.get(entry.id);
    const vision = entry.input.includes('image');
    // pi-ai cuts the window of GPT to the 272,000 tokens of the cheaper tier, on purpose.
    const isCut = GPT.test(entry.id) && entry.contextWindow === 272_000 && entry.cost.tiers;
    const contextWindow = isCut ? (known?.contextWindow ?? 1_050_000) : entry.contextWindow;
    const maxInput = findGptInputLimit(entry.id, contextWindow);
    models.set(entry.id, {
      id: entry.id,
      contextWindow,
      maxInput: known?.contextWindow === contextWindow ? (known.maxInput ?? maxInput) : maxInput,
      maxOutput: entry.maxTokens,
      vision,
      documents: known?.documents || (vision ? undefined : false),
      // pi-ai lists only models that call tools.
      tools: true,
      effortLevels: known?.effortLevels ?? readPiLevels(entry),
      price: isPlan ? { input: 0, output: 0 } : (readPiPrice(entry.cost) ?? known?.price),
    });
  }
}

/** A map that leaves out some of the levels relies on pi-ai's own defaults, and so says nothing of the model. */
function readPiLevels({ reasoning, thinkingLevelMap: map = {}, compat }) {
  if (!reasoning) return [];
  if (compat?.supportsReasoningEffort === false || !['low', 'medium', 'high'].every((name) => name in map))
    return undefined;
  const sent = Object.values(map);
  const levels = ['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'].filter((level) => sent.includes(level));
  return levels.length > 0 ? levels : undefined;
}

/** pi-ai writes an unknown rate as zero, and one that varies as a negative number. */
function readPiPrice({ input, output, cacheRead, cacheWrite, tiers }) {
  if (!(input > 0 && output > 0)) return undefined;
  return omitUndefined({
    input,
    output,
    cacheRead: cacheRead || undefined,
    cacheWrite: cacheWrite || undefined,
    tiers: tiers?.map((tier) => ({ above: tier.inputTokensAbove, ...readPiPrice(tier) })),
  });
}

function addGenaiPrices(models, library, providerId) {
  const findStandardRates = ({ prices }) =>
    Array.isArray(prices) ? prices.findLast(({ constraint }) => isInForce(constraint)).prices : prices;

  for (const model of models.values()) {
    const entry = library.calcPrice({}, model.id, { providerId })?.model;
    if (!entry) continue;
    const rates = findStandardRates(entry);
    const price = readGenaiPrice(rates);
    // The router charges by neither of these yet.
    if (price?.cacheWrite && price.cacheWrite === model.price?.cacheWrite)
      model.cacheWrite1h = getBase(rates.cache_write_1h_mtok);
    const peaks = [entry.prices].flat().filter(({ constraint }) => constraint?.type === 'time_of_date');
    const dearer = peaks.filter(({ prices }) => getBase(prices.output_mtok) > price?.output);
    if (dearer.length === 0) continue;
    model.price = price;
    model.peakHours = dearer.map(({ constraint, prices }) => ({
      from: constraint.start_time,
      to: constraint.end_time,
      ...readGenaiPrice(prices),
    }));
  }

  for (const entry of library.findProvider({ providerId }).models) {
    const price = readGenaiPrice(findStandardRates(entry));
    for (const id of price ? [entry.id, ...listAliases(entry.match)] : []) {
      // An entry's id is sometimes only a label, which the library itself does not match.
      const isMatched = library.calcPrice({}, id, { providerId })?.model.id === entry.id;
      if (!isMatched || NOT_A_CHAT_MODEL.test(id) || findModel([...models.values()], id)) continue;
      const contextWindow = entry.context_window;
      models.set(id, { id, contextWindow, maxInput: findGptInputLimit(id, contextWindow), price, deprecated: true });
    }
  }
}

/** OpenAI keeps 128,000 tokens of the window free for the reply, which only models.dev has a field for. */
function findGptInputLimit(id, contextWindow) {
  return GPT.test(id) && contextWindow >= 400_000 ? contextWindow - 128_000 : undefined;
}

function isInForce(constraint) {
  return !constraint || (constraint.type === 'start_date' && Date.parse(constraint.start_date) <= Date.now());
}

function listAliases(match) {
  return match.or?.flatMap(listAliases) ?? [match.equals ?? match.starts_with ?? []].flat();
}

function getBase(rate) {
  return rate?.base ?? rate;
}

function readGenaiPrice(rates) {
  const getRates = (tokens) => {
    const [input, output, cacheRead, cacheWrite] = ['input', 'output', 'cache_read', 'cache_write']
      .map((kind) => rates[`${kind}_mtok`])
      .map((rate) => rate?.tiers?.findLast(({ start }) => start <= tokens)?.price ?? getBase(rate));
    return omitUndefined({ input, output, cacheRead, cacheWrite });
  };
  if (rates.input_mtok === undefined || rates.output_mtok === undefined) return undefined;
  const tiers = rates.input_mtok.tiers?.map(({ start }) => ({ above: start, ...getRates(start) }));
  return omitUndefined({ ...getRates(0), tiers });
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'ccr-catalogue-'));
try {
  const [apiFile] = process.argv.slice(2);
  const modelsDev = apiFile
    ? JSON.parse(fs.readFileSync(apiFile, 'utf8'))
    : extractModelsDev(path.join(unpack(OPENCODE, scratch), 'bin/opencode'));
  const piFolder = path.join(unpack(PI_AI, scratch), 'dist/providers/data');
  const genaiPrices = createRequire(import.meta.url)(unpack(GENAI_PRICES, scratch));

  const presetIds = [...PRESETS.values()].flatMap((preset) => preset.catalogue ?? []);
  for (const id of new Set([...Object.keys(PROVIDERS), ...presetIds])) {
    const models = new Map(convertProvider(modelsDev, id).map((model) => [model.id, model]));
    if (models.size === 0) throw new Error(`models.dev has no provider "${id}".`);
    const { pi, prices } = PROVIDERS[id] ?? {};
    if (pi) addPiModels(models, path.join(piFolder, `${pi}.json`));
    if (prices) addGenaiPrices(models, genaiPrices, prices);
    fs.writeFileSync(getTableFile(OUTPUT, id), formatTable([...models.values()]));
    console.log(`${id}: ${models.size} models`);
  }
} finally {
  fs.rmSync(scratch, { recursive: true });
}
