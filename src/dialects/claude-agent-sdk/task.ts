// Converts a Messages body to the SDK's options and Claude Code's environment variables.
import os from 'node:os';
import type { Options } from '@anthropic-ai/claude-agent-sdk';
import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import { TargetError } from '../../base/target-error.js';
import type { Provider } from '../../config/config.js';
import type { AddNote } from '../../messages/notes.js';
import { blocksOf, type MessagesRequest, textOf } from '../../messages/request.js';
import { removeCacheMarkers } from '../anthropic/cache-markers.js';
import type { ClaudeCodeTask } from './claude-code-process.js';

const READ_ONLY_TOOLS = ['Read', 'Glob', 'Grep'];
const DEFAULT_MAX_TURNS = 20;
const thinkingDisplay = z.object({ display: z.enum(['summarized', 'omitted']) });
const effortLevel = z.enum(['low', 'medium', 'high', 'xhigh', 'max']);

/**
 * Keeps the user's own Claude Code settings and MCP servers out of the run. Slash commands and file mentions in the
 * client's text have no effect.
 */
const ISOLATION_OPTIONS: Options = {
  settingSources: [],
  strictMcpConfig: true,
  verbatimPrompts: true,
  settingsDelivery: 'initialize',
  persistSession: false,
  permissionMode: 'dontAsk',
  includePartialMessages: true,
  extraArgs: { 'disable-slash-commands': null },
};

const FIXED_VARIABLES = {
  CLAUDE_AGENT_SDK_MCP_NO_PREFIX: '1',
  CLAUDE_CODE_MAX_MCP_DESCRIPTION_LENGTH: '1000000',
  CLAUDE_CODE_DISABLE_AUTO_MEMORY: '1',
  CLAUDE_CODE_DISABLE_NONSTREAMING_FALLBACK: '1',
  ENABLE_CLAUDEAI_MCP_SERVERS: 'false',
  ENABLE_TOOL_SEARCH: 'false',
};

export function createTask(body: JsonObject, { agent }: Provider, note: AddNote): ClaudeCodeTask {
  const request = body as MessagesRequest;
  // Claude Code sets its own cache markers, and Anthropic allows only four in a request.
  const history = request.messages.map(({ role, content }) => ({
    role,
    content: removeCacheMarkers(blocksOf(content)),
  }));
  const latest = history.pop();
  if (latest?.role !== 'user') {
    throw new TargetError('invalid', 'cannot continue an assistant message. End "messages" with a user message.');
  }
  if (agent && request.tools) note('omitted', "not sent, since the agent has its own: the request's tools");
  const format = request.output_config?.format;
  const formatAdvice = format ? `Answer only with JSON that fits this schema: ${JSON.stringify(format.schema)}` : '';
  const instructions = [textOf(request.system), formatAdvice].filter(Boolean).join('\n\n');
  return {
    history,
    latest: latest.content,
    tools: agent ? [] : (request.tools ?? []),
    keepsReminders: agent !== undefined,
    options: {
      ...ISOLATION_OPTIONS,
      ...(agent ? createAgentOptions(agent, instructions) : createModelOptions(instructions)),
      model: request.model,
      thinking: toThinkingOption(request),
      effort: effortLevel.safeParse(request.output_config?.effort).data,
    },
    variables: {
      ...FIXED_VARIABLES,
      CLAUDE_CODE_MAX_OUTPUT_TOKENS: String(request.max_tokens),
      // The router does the retrying and the client the compacting. An agent may do both itself, since a failure would
      // lose its work so far.
      ...(agent ? { CLAUDE_CODE_MAX_RETRIES: '1' } : { CLAUDE_CODE_MAX_RETRIES: '0', DISABLE_COMPACT: '1' }),
    },
  };
}

function createModelOptions(systemPrompt: string): Options {
  // Claude Code would add a reminder about commits to the latest turn only. The prompt's prefix would then change with
  // each request, and miss the cache.
  const settings = { includeGitInstructions: false, attribution: { commit: '', pr: '' } };
  return { systemPrompt, settings, tools: [], maxTurns: 1, cwd: os.tmpdir() };
}

function createAgentOptions(agent: NonNullable<Provider['agent']>, append: string): Options {
  const { cwd, allowedTools = READ_ONLY_TOOLS, maxTurns = DEFAULT_MAX_TURNS } = agent;
  // A rule such as `Bash(npm test)` needs its tool to be offered.
  const tools = [...new Set(allowedTools.map((rule) => rule.replace(/\(.*/s, '')))];
  return { systemPrompt: { type: 'preset', preset: 'claude_code', append }, cwd, tools, allowedTools, maxTurns };
}

function toThinkingOption({ thinking }: MessagesRequest): Options['thinking'] {
  if (!thinking || thinking.type === 'disabled') return { type: 'disabled' };
  const { budget_tokens: budgetTokens } = thinking;
  const display = thinkingDisplay.safeParse(thinking).data;
  return budgetTokens ? { type: 'enabled', budgetTokens, ...display } : { type: 'adaptive', ...display };
}
