import { createHash } from 'node:crypto';
import type { CallToolResult, ContentBlock } from '@modelcontextprotocol/client';
import { type Block, type ServerTool, textOf } from 'ccr-router/plugin-api';
import { getErrorMessage } from '../common/errors.js';
import { truncate } from '../common/text.js';
import type { ManagedServer } from './server.js';

const MAX_NAME_LENGTH = 64;
const MAX_TEXT_LENGTH = 100_000;
const IMAGE_TYPE = /^image\/(png|jpeg|gif|webp)$/;

/**
 * Wraps the servers' tools for the tool loop. They are sorted by name, so the order in which a server lists them does
 * not matter.
 */
export function createMcpTools(servers: ManagedServer[], note: (text: string) => void): ServerTool[] {
  const tools = new Map<string, ServerTool>();
  for (const server of servers) {
    for (const tool of server.tools) {
      const name = toSafeToolName(`mcp__${server.entry.id}__${tool.name}`);
      if (tools.has(name)) {
        note(`a tool of the server "${server.entry.id}" is left out: the name ${name} is taken`);
        continue;
      }
      tools.set(name, {
        name,
        description: tool.description ?? tool.title ?? tool.name,
        input_schema: tool.inputSchema,
        async run(input, signal) {
          const result = await server.call(tool.name, input, signal).catch((error: unknown) => {
            note(server.problem ?? `the server "${server.entry.id}" gave no result for ${name}`);
            throw new Error(`${name}: ${getErrorMessage(error)}`);
          });
          return toResultBlocks(result);
        },
      });
    }
  }
  return [...tools.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Returns a name that every provider accepts. A name that had to change gets a hash suffix to keep it unique. */
function toSafeToolName(name: string): string {
  const safe = name.replace(/[^\w-]/g, '_');
  if (safe === name && safe.length <= MAX_NAME_LENGTH) return safe;
  const suffix = `_${createHash('sha256').update(name).digest('hex').slice(0, 8)}`;
  return safe.slice(0, MAX_NAME_LENGTH - suffix.length) + suffix;
}

function toResultBlocks({ content, structuredContent, isError }: CallToolResult): Block[] {
  const blocks = content.filter((part) => part.type !== 'text' || part.text).map(toBlock);
  if (blocks.length === 0) blocks.push(toTextBlock(JSON.stringify(structuredContent) ?? '(no output)'));
  if (isError) throw new Error(textOf(blocks));
  return blocks;
}

function toBlock(part: ContentBlock): Block {
  if (part.type === 'text') return toTextBlock(part.text);
  if (part.type === 'resource_link') return toTextBlock(`${part.name}: ${part.uri}`);
  if (part.type === 'resource') {
    const { resource } = part;
    return toTextBlock(`${resource.uri}\n${'text' in resource ? resource.text : '[Binary content was left out.]'}`);
  }
  if (!IMAGE_TYPE.test(part.mimeType)) return toTextBlock(`[Content of type ${part.mimeType} was left out.]`);
  return { type: 'image', source: { type: 'base64', media_type: part.mimeType, data: part.data } };
}

function toTextBlock(text: string): Block {
  const excess = text.length - MAX_TEXT_LENGTH;
  if (excess <= 0) return { type: 'text', text };
  const kept = truncate(text, MAX_TEXT_LENGTH);
  return { type: 'text', text: `${kept}\n[${excess} more characters were left out.]` };
}
