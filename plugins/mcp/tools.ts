import { createHash } from 'node:crypto';
import type { CallToolResult, ContentBlock } from '@modelcontextprotocol/client';
import { type Block, type ServerTool, textOf } from 'ccr-router/plugin-api';
import { reasonOf } from './manifests.js';
import type { Server } from './server.js';

const MAX_NAME_LENGTH = 64;
const MAX_TEXT_LENGTH = 100_000;
const IMAGE_TYPE = /^image\/(png|jpeg|gif|webp)$/;

/** Sorted by name, so that the order does not depend on how a server lists them. */
export function toolsOf(servers: Server[], note: (text: string) => void): ServerTool[] {
  const tools = new Map<string, ServerTool>();
  for (const server of servers) {
    for (const tool of server.tools) {
      const name = nameFor(`mcp__${server.entry.id}__${tool.name}`);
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
            throw new Error(`${name}: ${reasonOf(error)}`);
          });
          return blocksFrom(result);
        },
      });
    }
  }
  return [...tools.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** A name that every provider accepts. One that had to change gets a hash, to stay apart from its lookalikes. */
function nameFor(wanted: string): string {
  const safe = wanted.replace(/[^\w-]/g, '_');
  if (safe === wanted && safe.length <= MAX_NAME_LENGTH) return safe;
  const suffix = `_${createHash('sha256').update(wanted).digest('hex').slice(0, 8)}`;
  return safe.slice(0, MAX_NAME_LENGTH - suffix.length) + suffix;
}

function blocksFrom({ content, structuredContent, isError }: CallToolResult): Block[] {
  const blocks = content.filter((part) => part.type !== 'text' || part.text).map(blockFrom);
  if (blocks.length === 0) blocks.push(text(JSON.stringify(structuredContent) ?? '(no output)'));
  if (isError) throw new Error(textOf(blocks));
  return blocks;
}

function blockFrom(part: ContentBlock): Block {
  if (part.type === 'text') return text(part.text);
  if (part.type === 'resource_link') return text(`${part.name}: ${part.uri}`);
  if (part.type === 'resource') {
    const { resource } = part;
    return text(`${resource.uri}\n${'text' in resource ? resource.text : '[Binary content was left out.]'}`);
  }
  if (!IMAGE_TYPE.test(part.mimeType)) return text(`[Content of type ${part.mimeType} was left out.]`);
  return { type: 'image', source: { type: 'base64', media_type: part.mimeType, data: part.data } };
}

function text(whole: string): Block {
  const excess = whole.length - MAX_TEXT_LENGTH;
  if (excess <= 0) return { type: 'text', text: whole };
  const kept = whole.slice(0, MAX_TEXT_LENGTH).replace(/\p{Surrogate}$/u, '');
  return { type: 'text', text: `${kept}\n[${excess} more characters were left out.]` };
}
