// Fits a request to a target's limits and quirks. The result is a `Prompt`, which a dialect only has to put into its
// protocol's shape.

import { digest } from '../base/text.js';
import type { Client } from '../clients/client.js';
import { repairHistory, type Turn } from '../messages/history.js';
import { getOpaque } from '../messages/native.js';
import type { AddNote } from '../messages/notes.js';
import { type PlainBlock, toPlainContent } from '../messages/plain-content.js';
import {
  type Block,
  blocksOf,
  type MessagesRequest,
  type ProviderPreferences,
  type TextBlock,
  type Tool,
  type ToolChoice,
  textBlock,
} from '../messages/request.js';
import { type Search, searchOf } from '../messages/search.js';
import { countTokensBetween, estimateTokens } from '../messages/tokens.js';
import { fitIdentifier, isFunctionTool, isSearchTool } from '../messages/tools.js';
import type { Target } from '../models/target.js';
import { wrapLoadedTools } from './fitting/deferred-tools.js';
import { chooseReasoning, type ReasoningSettings } from './fitting/effort.js';
import { limitImages } from './fitting/image-limit.js';
import { fitNativeForms } from './fitting/native-forms.js';
import { chooseOutputFormat, type OutputFormat } from './fitting/output-format.js';
import { fitSearchOffer } from './fitting/search-offer.js';
import { createToolOffer } from './fitting/tool-offer.js';
import { addTurnInstructions } from './fitting/turn-instructions.js';
import { fitTurnOrder } from './fitting/turn-order.js';
import { loadSchemaRewriter } from './schema/index.js';

/** OpenAI's Chat Completions refuses a longer tool call id. */
const MAX_CALL_ID_LENGTH = 40;
/** A nearly full context window never lowers `max_tokens` below this. */
const MIN_REPLY_TOKENS = 256;
/** Our token count is raised by this factor, because the provider's tokenizer differs from ours. */
const TOKEN_COUNT_MARGIN = 1.03;

export interface PromptSettings {
  target: Target;
  stream: boolean;
  client: Client;
  /** OpenRouter's `provider` object, for a gateway that takes it. */
  preferences: ProviderPreferences | undefined;
  note: AddNote;
}

/** A request that has been fitted to one target. `request` is there for the fields that need no fitting. */
export interface Prompt extends PromptSettings {
  request: MessagesRequest;
  /** It is empty for a target that takes no system prompt. The text then opens the first of `turns`. */
  system: TextBlock[];
  /** The instructions that were added to `system` for a tool choice or output format that the target does not take. */
  instructions: string[];
  turns: Turn[];
  /** With the quirk `boundThinking`, the text that went into the last user turn in place of `instructions`. */
  turnInstruction: string | undefined;
  tools: Tool[];
  toolChoice: ToolChoice | undefined;
  /** Set when the provider should search the web itself. */
  search: Search | undefined;
  format: OutputFormat | undefined;
  maxTokens: number;
  reasoning: ReasoningSettings;
  /** Converts content to text blocks and the files that this target can read. */
  toPlainBlocks(content: string | Block[] | undefined): PlainBlock[];
  /** Returns the name under which the provider sees one of the client's tools. */
  toProviderToolName(name: string): string;
  /** Returns the client's name for a tool that the model called. */
  toClientToolName(name: string): string;
}

export async function preparePrompt(given: MessagesRequest, settings: PromptSettings): Promise<Prompt> {
  const request = fitSearchOffer(fitNativeForms(given, settings), settings);
  const { target, note } = settings;
  const { quirks } = target;
  const clientNames = new Map<string, string>();
  const toProviderToolName = (name: string): string => {
    const fitted = fitIdentifier(name, quirks.maxToolNameLength);
    if (fitted !== name) clientNames.set(fitted, name);
    return fitted;
  };

  const { tools: offered, choice, instruction } = createToolOffer(request, settings);
  const toProviderSchema = await loadSchemaRewriter(quirks, note);
  const tools = offered.map((tool) => {
    const fitted = { ...tool, name: toProviderToolName(tool.name) };
    if (tool.input_schema) fitted.input_schema = toProviderSchema(tool.input_schema);
    return fitted;
  });
  const search = target.search ? searchOf(request) : undefined;
  const hasAnthropicExtras = target.api === 'anthropic' && quirks.anthropicExtras;
  const unsent = (request.tools ?? []).filter((tool) =>
    isSearchTool(tool) ? !search : !hasAnthropicExtras && !isFunctionTool(tool) && !getOpaque(tool),
  );
  if (unsent.length > 0)
    note('omitted', `not sent, since only Anthropic runs them: ${unsent.map(({ type }) => type).join(', ')}`);
  const wrapped = wrapLoadedTools(request, settings);
  const messages = target.vision === false ? wrapped : limitImages(wrapped, quirks.maxImages, note);
  const history = repairHistory(messages, {
    target: quirks.replaysState ? target.id : undefined,
    alternate: quirks.alternatingRoles,
    keepsSystem: keepsSystemMessages(target),
    toolName: toProviderToolName,
    callId:
      quirks.callIds === 'free'
        ? (id) => fitIdentifier(id, hasAnthropicExtras ? Infinity : MAX_CALL_ID_LENGTH)
        : toNineCharacterId,
    note,
  });
  const repaired = fitTurnOrder(history, quirks, note);
  if (clientNames.size > 0)
    note('changed', `renamed ${clientNames.size} tool(s) to fit the provider's rules for names`);

  const { format, instruction: formatInstruction } = chooseOutputFormat(request, target);
  const asked = [instruction, formatInstruction].filter((text) => text !== undefined);
  const instructions = quirks.boundThinking ? [] : asked;
  const turnInstruction = quirks.boundThinking && asked.length > 0 ? asked.join('\n\n') : undefined;
  const system = buildSystemPrompt(request, [...instructions, search && describeDomainFilters(search)]);
  const turns = quirks.boundThinking ? addTurnInstructions(repaired, turnInstruction) : repaired;
  const contentOptions = { images: target.vision !== false, documents: quirks.documents, note };
  return {
    request,
    system: quirks.systemPrompt ? system : [],
    search,
    format: format?.type === 'json_schema' ? { ...format, schema: toProviderSchema(format.schema) } : format,
    instructions,
    turns: quirks.systemPrompt ? turns : openWithSystemPrompt(turns, system, note),
    turnInstruction,
    tools,
    toolChoice: choice?.type === 'tool' ? { ...choice, name: toProviderToolName(choice.name) } : choice,
    maxTokens: await fitMaxTokens(request, settings),
    reasoning: chooseReasoning(request, target, settings.client),
    toPlainBlocks: (content) => toPlainContent(content, contentOptions),
    toProviderToolName,
    toClientToolName: (name) => clientNames.get(name) ?? name,
    ...settings,
  };
}

/** Whether a system message inside the history keeps its role. Otherwise it is sent as user text. */
export function keepsSystemMessages({ api, quirks }: Target): boolean {
  return api === 'anthropic' && quirks.systemPrompt && quirks.systemMessages && !quirks.alternatingRoles;
}

/** Mistral takes only tool call ids of exactly nine letters and digits. */
function toNineCharacterId(id: string): string {
  return /^[a-z\d]{9}$/i.test(id)
    ? id
    : BigInt(`0x${digest(id, 16)}`)
        .toString(36)
        .padStart(9, '0')
        .slice(-9);
}

function buildSystemPrompt(request: MessagesRequest, instructions: (string | undefined)[]): TextBlock[] {
  // Claude Code starts the system prompt with a billing line that differs between conversations. The line is removed,
  // because it would make the provider's prompt cache miss from the first token.
  return blocksOf(request.system)
    .map((block) => ({ ...block, text: block.text.replace(/^x-anthropic-billing-header:.*\s*/, '') }))
    .concat(instructions.map((text = '') => textBlock(text)))
    .filter(({ text }) => /\S/.test(text));
}

/** Puts the system prompt at the start of the first user turn, or in a turn of its own if the assistant speaks first. */
function openWithSystemPrompt(turns: Turn[], system: TextBlock[], note: AddNote): Turn[] {
  if (system.length === 0) return turns;
  note('changed', 'put the system prompt in the first user message, since the model takes none');
  const [first, ...rest] = turns;
  return first?.role === 'user'
    ? [{ ...first, content: [...system, ...first.content] }, ...rest]
    : [{ role: 'user', results: [], content: system }, ...turns];
}

/**
 * Asks the model to respect a search's domain filters, which not every provider can apply. The router also filters the
 * sources that come back.
 */
function describeDomainFilters({ allowedDomains, blockedDomains }: Search): string {
  const only = allowedDomains.length > 0 ? `Use only sources from these sites: ${allowedDomains.join(', ')}.` : '';
  const never = blockedDomains.length > 0 ? `Use no source from these sites: ${blockedDomains.join(', ')}.` : '';
  return `${only} ${never}`.trim();
}

/**
 * Lowers `max_tokens` to the model's output limit and to what the prompt leaves of the context window. vLLM and
 * DeepSeek refuse a request whose prompt and `max_tokens` together exceed the window.
 */
async function fitMaxTokens(request: MessagesRequest, { target, note }: PromptSettings): Promise<number> {
  const { contextWindow, maxOutput = Infinity } = target;
  let limit = Math.min(request.max_tokens, maxOutput);
  // Counting tokens is slow, so it is skipped if the request would fit even at twice its estimated size.
  if (contextWindow && 2 * estimateTokens(request) + limit > contextWindow) {
    const mostThatFit = Math.max(0, contextWindow - limit) / TOKEN_COUNT_MARGIN;
    const tokens = await countTokensBetween(request, mostThatFit, contextWindow);
    limit = Math.min(limit, Math.max(contextWindow - Math.ceil(tokens * TOKEN_COUNT_MARGIN), MIN_REPLY_TOKENS));
  }
  if (limit < request.max_tokens) note('changed', `lowered max_tokens from ${request.max_tokens} to ${limit}`);
  return limit;
}
