// The plugin API, which is `ccr-router/plugin-api` and part of `ccr-router`. The built-ins use nothing else of the
// router. Whatever is exported here keeps working in every later release.
// Each export and each of its members needs a doc comment where it is declared, and each function needs an example.
// tests/plugin-api/contract.test.ts checks that, and compiles the examples.
export { writeFileAtomic } from '../base/atomic-write.js';
export { type FailureKind, RouterError, type RouterErrorOptions } from '../base/errors.js';
export { letOthersRun } from '../base/event-loop.js';
export { isObject, type JsonObject, parseJson, removePath } from '../base/json.js';
export { importOptional } from '../base/optional.js';
export { type ProgramSearch, resolveProgram } from '../base/programs.js';
export { matchesGlob, partialEnd } from '../base/text.js';
export { type Problem, parseOptions } from '../base/validation.js';
export type { RequestHeaders } from '../clients/headers.js';
export type { RequestKind } from '../clients/request-kind.js';
export type { Api } from '../config/apis.js';
export { ConfigError } from '../config/config-error.js';
export type { ModelFacts, Price } from '../config/model-facts.js';
export type { Quirks } from '../config/quirks.js';
export type { Role } from '../config/roles.js';
export type { SchemaFeatureName } from '../config/schema-features.js';
export { blocksBehind } from '../dialects/encoding/origin.js';
export { unwrapLoadedCall } from '../dialects/fitting/dispatcher.js';
export type { ChatChunk, ChatMessage, ChatPart, ChatRequest, ChatToolCall } from '../dialects/openai-chat/types.js';
export { collectMessage } from '../messages/collect.js';
export {
  type Events,
  type ExtraFields,
  newToolCallId,
  type OtherDelta,
  type ReplyEvent,
  type Stop,
  type StopReason,
  type ToolCall,
  type Usage,
} from '../messages/events.js';
export {
  type Block,
  blocksOf,
  type Cacheable,
  currentTurn,
  type Effort,
  type MediaBlock,
  type MediaSource,
  type Message,
  type MessagesRequest,
  type OtherBlock,
  type ProviderPreferences,
  type TextBlock,
  type ThinkingBlock,
  type Tool,
  type ToolChoice,
  type ToolReferenceBlock,
  type ToolResultBlock,
  type ToolUseBlock,
  textOf,
} from '../messages/request.js';
export { isAllowedSource, type Search, type SearchSource, searchBlocks, searchOf } from '../messages/search.js';
export type { CarriedEntry } from '../messages/signature.js';
export type { AssistantMessage, MessageUsage } from '../messages/stream.js';
export { isSearchRequest, offeredTools } from '../messages/tools.js';
export type { Target } from '../models/target.js';
export type { RouteName } from '../routing/route-name.js';
export type { Connection, Database, DatabaseOptions } from '../store/database.js';
export { createConnector } from '../transport/connections/connector.js';
export { openDatabase } from './open-database.js';
export type {
  AttemptContext,
  Awaitable,
  ChatPlugin,
  Context,
  HookResult,
  Host,
  Loader,
  Log,
  Next,
  Plugin,
  RoutePreview,
  Upstream,
} from './plugin.js';
export type { Router, RouterOptions } from './router.js';
export type { Fixture, Transformer, TransformerResult } from './testing.js';
export { defineTool, type ServerTool, type ToolDefinition } from './tool-loop/server-tool.js';
export { type ClientCall, runToolLoop, type ToolLoopOptions } from './tool-loop/tool-loop.js';
