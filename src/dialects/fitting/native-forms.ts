// Decides which native and opaque tools and items a target is sent (see `messages/native.ts`). The others are removed
// from the request, so a dialect sends every one that it finds.
import { cloneJson, isObject } from '../../base/json.js';
import { UnfitTargetError } from '../../base/target-error.js';
import {
  describeType,
  getNativeItem,
  getNativeTool,
  getOpaque,
  hasEncryptedParameter,
  isClientToolSearch,
  type NativeTool,
  type Opaque,
  removeNativeForm,
} from '../../messages/native.js';
import type { Block, Message, MessagesRequest, Tool } from '../../messages/request.js';
import { isSearchTool, removeDeferral } from '../../messages/tools.js';
import type { Target } from '../../models/target.js';
import type { PromptSettings } from '../prompt.js';

/**
 * With the quirk `boundThinking`, the first request settles how tools are loaded, and it can do so only if it has a
 * deferred tool. Codex has none until a search finds one, so this one is added.
 */
const DEFERRED_PLACEHOLDER: Tool = {
  name: 'deferred_placeholder',
  description: 'Never call this tool.',
  input_schema: { type: 'object', properties: {} },
  defer_loading: true,
};

const isSpecialTool = (tool: Tool): boolean => Boolean(getNativeTool(tool) ?? getOpaque(tool));
const isSpecialBlock = (block: Block): boolean => Boolean(getNativeItem(block) ?? getOpaque(block));
const hasSpecialBlock = ({ content }: Message): boolean => Array.isArray(content) && content.some(isSpecialBlock);

export function fitNativeForms(request: MessagesRequest, settings: PromptSettings): MessagesRequest {
  if (!request.tools?.some(isSpecialTool) && !request.messages.some(hasSpecialBlock)) return request;
  const tools = fitTools(request, settings);
  const names = new Set(tools.map(({ name }) => name));
  const messages = request.messages.map((message) =>
    typeof message.content === 'string'
      ? message
      : { ...message, content: message.content.flatMap((block) => fitBlock(block, names, settings)) },
  );
  return { ...request, tools, messages };
}

function takesNativeForms({ api, quirks }: Target): boolean {
  return api === 'openai-responses' && quirks.nativeTools && !quirks.toolsInPrompt;
}

function fitTools({ tools = [], tool_choice: choice }: MessagesRequest, settings: PromptSettings): Tool[] {
  const { target } = settings;
  const fitted = tools.flatMap((tool) => {
    const [native, opaque] = [getNativeTool(tool), getOpaque(tool)];
    if (opaque) {
      const isOnlyChoice = choice?.type === 'any' && tools.every(getOpaque);
      const isEssential = isOnlyChoice || (choice?.type === 'tool' && choice.name === tool.name);
      return keepOpaque({ ...opaque, isEssential }, 'tool', settings) ? tool : [];
    }
    if (!native) return tool;
    // The provider reads from the native definition whether a tool is deferred, so the router holds none back.
    return takesNativeForms(target) ? removeDeferral(tool) : toPlainTool(tool, native, settings);
  });
  const needsPlaceholder = tools.some(isClientToolSearch) && target.quirks.boundThinking && !takesNativeForms(target);
  return needsPlaceholder ? [cloneJson(DEFERRED_PLACEHOLDER), ...fitted] : fitted;
}

function toPlainTool(tool: Tool, { definition }: NativeTool, { target, note }: PromptSettings): Tool {
  const plain = removeNativeForm(tool);
  if (definition.strict) note('omitted', 'not sent: strict on a tool');
  if (isObject(definition.format) && definition.format.type === 'grammar')
    note('changed', `a tool's grammar is described to ${target.id}, which cannot enforce it`);
  const options = ['search_context_size', 'user_location'].filter((field) => definition[field]);
  if (isSearchTool(tool) && options.length > 0)
    note('omitted', `not sent: ${options.map((field) => `tools.${field}`).join(', ')}`);
  if (!hasEncryptedParameter(plain.input_schema)) return plain;
  // The keyword is OpenAI's own, and a provider that checks schemas would refuse it.
  const properties = Object.entries(plain.input_schema.properties).map(([name, schema]) => [
    name,
    isObject(schema) ? { ...schema, encrypted: undefined } : schema,
  ]);
  return { ...plain, input_schema: { ...plain.input_schema, properties: Object.fromEntries(properties) } };
}

/** An item that declares tools is sent only while the request has them all, since a plugin may have removed one. */
function fitBlock(block: Block, toolNames: Set<string>, settings: PromptSettings): Block | [] {
  const [native, opaque] = [getNativeItem(block), getOpaque(block)];
  // A plugin that copies the request as JSON leaves a placeholder without its item.
  if (!native && opaque?.isPlaceholder) return [];
  if (!native) return !opaque || keepOpaque(opaque, 'item', settings) ? block : [];
  const isCurrent = native.declares?.every((name) => toolNames.has(name)) ?? true;
  if (takesNativeForms(settings.target) && isCurrent) return block;
  return opaque ? [] : removeNativeForm(block);
}

/** Returns whether the target is sent the tool or item. It throws if an essential one cannot be sent. */
function keepOpaque({ api, value, isEssential }: Opaque, kind: string, { target, note }: PromptSettings): boolean {
  const isOffline = value.external_web_access === false;
  if (target.api === api && target.quirks.unknownTypes && (!isOffline || canSearchOffline(target, value.type)))
    return true;
  const what = `the ${kind} type "${describeType(value)}"${isOffline ? ' with external_web_access: false' : ''}`;
  if (isEssential) {
    const advice = `Route the request to a provider with api "${api}" that takes it.`;
    throw new UnfitTargetError('invalid', `cannot be sent ${what}, which this request needs. ${advice}`);
  }
  note('omitted', `not sent, since ${target.id} does not take it: ${what}`);
  return false;
}

/** OpenAI's preview search ignores `external_web_access`, and a gateway with its own search engine has no such mode. */
function canSearchOffline(target: Target, type: unknown): boolean {
  const isPreview = String(type).includes('preview');
  return target.search === true && takesNativeForms(target) && !target.quirks.searchPlugin && !isPreview;
}
