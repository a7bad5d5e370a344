// Gives each tool of a Responses request one name in the Messages form, and finds the tool again from a call.
import type { JsonObject } from '../../../base/json.js';
import { digest } from '../../../base/text.js';
import {
  attachNativeTool,
  createOpaqueTool,
  getNativeTool,
  getToolKey,
  isClientToolSearch,
  type NativeTool,
  toOwnNamespace,
} from '../../../messages/native.js';
import type { Tool } from '../../../messages/request.js';
import { fitIdentifier, isFunctionTool, isSearchTool, removeDeferral } from '../../../messages/tools.js';
import type { DeclaredTool } from './tools.js';

/** Nearly every provider takes this length, so the model sees the same name as a transformer that reads its calls. */
const MAX_JOINED_LENGTH = 64;

/** Where a tool is declared: in the request's `tools`, or in an input item of this type. */
type Place = 'tools' | 'additional_tools' | 'tool_search_output';

export class ToolTable {
  readonly #names = new Map<string, string>();
  readonly #taken = new Set<string>();
  readonly #tools = new Map<string, Tool>();
  readonly #describedNamespaces = new Set<unknown>();

  /**
   * Returns the name for a tool, which need not be declared. The first tool to want a name keeps it, so a tool that is
   * declared later in the conversation never renames an earlier one.
   */
  getName(kind: unknown, namespace: unknown, name: string | undefined): string {
    const key = getToolKey(kind, namespace, name);
    const known = this.#names.get(key);
    if (known) return known;
    const prefix = toOwnNamespace(namespace)?.replace(/(?<=.)__$/, '');
    let chosen = prefix ? fitIdentifier(`${prefix}__${name}`, MAX_JOINED_LENGTH) : (name ?? String(kind));
    while (this.#taken.has(chosen)) chosen = `${chosen.slice(0, MAX_JOINED_LENGTH - 9)}_${digest(key + chosen, 8)}`;
    this.#names.set(key, chosen);
    this.#taken.add(chosen);
    return chosen;
  }

  /** Adds the tools of one list, and returns their names. */
  declare(declared: DeclaredTool[], place: Place): string[] {
    // Plain functions choose first, so that they keep their names whatever the order of the list.
    for (const { tool, definition, namespace } of declared)
      if (definition.type === 'function' && !namespace) this.getName('function', undefined, tool?.name);
    return declared.map((entry) => this.#add(entry, place));
  }

  /** Lists the tools. A deferred one is offered at once unless the client has a search with which to load it. */
  list(): Tool[] {
    const tools = [...this.#tools.values()];
    return tools.some(isClientToolSearch) ? tools : tools.map(removeDeferral);
  }

  /** Returns the names of the tools that an entry of `tool_choice` refers to. It may leave out their namespace. */
  findChosen({ type, name, namespace }: JsonObject): string[] {
    const exact = this.#names.get(getToolKey(type, namespace, name));
    if (exact && this.#tools.has(exact)) return [exact];
    const isChosen = (tool: Tool): boolean => {
      const { definition = {}, namespace: group } = getNativeTool(tool) ?? {};
      if (type === 'namespace') return group?.name === name;
      if (String(type).startsWith('web_search')) return String(definition.type).startsWith('web_search');
      const isNamed = type === 'function' || type === 'custom';
      return definition.type === type && (!isNamed || (!namespace && definition.name === name));
    };
    return [...this.#tools.values()].filter(isChosen).map((tool) => tool.name);
  }

  /**
   * Returns the tool that a model called, unless that is a plain function. The client's prompt may call a tool `echo` or
   * `demo.echo`, so such a name counts if only one tool has it.
   */
  findCalled(name: string): NativeTool | undefined {
    const exact = this.#tools.get(name);
    if (exact && isFunctionTool(exact)) return getNativeTool(exact);
    const matches = [...this.#tools.values()].filter(isFunctionTool).flatMap((tool) => {
      const native = getNativeTool(tool);
      const [own, group] = [native?.definition.name, native?.namespace?.name];
      return native && group && (name === own || name === `${group}.${own}`) ? native : [];
    });
    return matches.length === 1 ? matches[0] : undefined;
  }

  #add({ tool, definition, namespace }: DeclaredTool, place: Place): string {
    const { type, defer_loading } = definition;
    const name = this.#chooseName({ tool, definition, namespace });
    const earlier = this.#tools.get(name);
    // A search may find a tool again. Its first definition stays, since that is part of the cached prompt.
    if (earlier && place === 'tool_search_output') return name;
    const isListed = place === 'tools' || (earlier !== undefined && getNativeTool(earlier)?.isListed !== false);
    const isDeferred = place === 'tool_search_output' || (place === 'tools' && defer_loading === true);
    const added: Tool = tool
      ? { ...tool, name, ...(isDeferred && isFunctionTool(tool) && { defer_loading: true }) }
      : createOpaqueTool(name, { api: 'openai-responses', value: definition });
    if (tool && namespace) added.description = this.#describe(tool, namespace);
    const isPlain = type === 'function' && !namespace && place === 'tools' && !isDeferred;
    this.#tools.set(name, isPlain ? added : attachNativeTool(added, { definition, namespace, isListed }));
    return name;
  }

  #chooseName({ tool, definition, namespace }: DeclaredTool): string {
    const { type } = definition;
    // Several opaque tools may have one type, as MCP servers do.
    if (!tool) return this.getName(type, undefined, `hosted_${digest(JSON.stringify(definition), 8)}`);
    if (isSearchTool(tool)) return this.getName('web_search', undefined, undefined);
    return this.getName(type, namespace?.name, type === 'tool_search' ? undefined : tool.name);
  }

  /** A namespace's description can be an MCP server's whole manual, so only its first tool repeats it. */
  #describe({ description }: Tool, namespace: JsonObject): string | undefined {
    if (!namespace.description || this.#describedNamespaces.has(namespace.name)) return description;
    this.#describedNamespaces.add(namespace.name);
    return [description, `About the ${namespace.name} tools: ${namespace.description}`].filter(Boolean).join('\n\n');
  }
}
