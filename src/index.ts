// The public API. Whatever is exported here keeps working in every later release.
// biome-ignore lint/suspicious/noImportCycles: the way back is a lazy import
import { BUILTINS } from './builtins.js';
import type { Fixture } from './capture/replay/fixture.js';
import type { Transformer, TransformerResult } from './capture/replay/harness.js';
import type { EngineOptions as RuntimeOptions } from './engine/engine.js';
import type { Router } from './server/server.js';
import type { Connection, Database, DatabaseOptions } from './store/database.js';

export { type FailureKind, RouterError } from './base/errors.js';
export { isObject, type JsonObject, parseJson, removePath } from './base/json.js';
export { letOthersRun } from './base/let-others-run.js';
export { importOptional } from './base/optional.js';
export { matchesGlob, partialEnd } from './base/text.js';
export { parseOptions } from './base/validation.js';
export { ConfigError } from './config/config-error.js';
export type { Quirks } from './config/quirks.js';
export type { Api, Price } from './config/schema.js';
export type { Target } from './config/targets.js';
export type { ChatChunk, ChatMessage, ChatPart, ChatRequest } from './dialects/openai-chat/wire.js';
export { blocksBehind } from './dialects/origin.js';
export { collectMessage } from './messages/collect.js';
export {
  type Events,
  newToolCallId,
  type ReplyEvent,
  type StopReason,
  type ToolCall,
  type Usage,
} from './messages/events.js';
export {
  type Block,
  blocksOf,
  currentTurn,
  type MediaBlock,
  type Message,
  type MessagesRequest,
  type TextBlock,
  type ThinkingBlock,
  type Tool,
  type ToolChoice,
  type ToolResultBlock,
  type ToolUseBlock,
  textOf,
} from './messages/request.js';
export { isAllowedSource, type Search, type SearchSource, searchBlocks, searchOf } from './messages/search.js';
export type { AssistantMessage } from './messages/stream.js';
export { isSearchRequest, offeredTools } from './messages/tools.js';
export type {
  AttemptContext,
  ChatPlugin,
  Context,
  Host,
  Loader,
  Log,
  Next,
  Plugin,
  RoutePreview,
  Upstream,
} from './plugin-api/plugin.js';
export { defineTool, type ServerTool, type ToolDefinition } from './plugin-api/tool-loop/server-tool.js';
export { type ClientCall, runToolLoop, type ToolLoopOptions } from './plugin-api/tool-loop/tool-loop.js';
export type { Connection, Database, DatabaseOptions, Fixture, Router, TransformerResult };

export type RouterOptions = Omit<RuntimeOptions, 'foreign'>;

/** Starts a router in this process, and resolves once it listens. A mistake in the config is a `ConfigError`. */
export async function startRouter(options: RouterOptions = {}): Promise<Router> {
  // Imported here, so that a plugin which wants only the helpers does not load Fastify.
  const { startServer } = await import('./server/server.js');
  const { LEGACY_FORMAT } = await import('./legacy/index.js');
  return startServer({ foreign: LEGACY_FORMAT, ...options }, BUILTINS);
}

/** A SQLite file that several processes may share: owner-only, versioned, and set aside when it is damaged. */
export async function openDatabase(file: string, options: DatabaseOptions): Promise<Database> {
  const store = await import('./store/database.js');
  return new store.Database(file, options);
}

/** Runs one transformer on a fixture, or on the file of one, with no config or provider. New ids are numbered. */
export async function runTransformer<State, Body, Chunk>(
  transformer: Transformer<State, Body, Chunk>,
  fixture: Fixture | string,
  options?: unknown,
): Promise<TransformerResult> {
  const { runHarness } = await import('./capture/replay/harness.js');
  return runHarness(transformer, fixture, options, BUILTINS);
}
