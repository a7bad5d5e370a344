// The system prompt and tools of `ccr doctor`'s trial. They are made up, but have the size of Claude Code's (about
// 11,000 tokens) and the same kinds of schema, since those are what a small window or a strict provider refuses.

import type { JsonObject } from '../base/json.js';
import type { MessagesRequest, Tool } from '../messages/request.js';

const UNUSED_TOOL_COUNT = 10;
const SENTENCES_PER_DESCRIPTION = 32;
const SYSTEM_SENTENCES = 110;

const INSTRUCTION = 'You are a coding assistant. Use the tools that you are given, and answer briefly.';
const string = { type: 'string' };

function createTool(name: string, description: string, properties: JsonObject, required: string[]): Tool {
  const $schema = 'https://json-schema.org/draft/2020-12/schema';
  return {
    name,
    description,
    input_schema: { $schema, type: 'object', properties, required, additionalProperties: false },
  };
}

export const READ_TOOL = createTool('read_file', 'Returns the text of a file.', { path: string }, ['path']);
export const EDIT_TOOL = createTool(
  'edit_file',
  'Replaces old_string, which must be in the file exactly as given, with new_string.',
  { path: string, old_string: string, new_string: string, replace_all: { type: 'boolean', default: false } },
  ['path', 'old_string', 'new_string'],
);

/** A tool as MCP servers write them, with the keywords that providers most often refuse. */
const MCP_TOOL = createTool(
  'mcp__mail__send_message',
  'Sends an e-mail.',
  {
    to: { type: 'string', format: 'email', pattern: '^(?!\\.)[a-z.]+@[a-z.]+$' },
    link: { type: 'string', pattern: '^https?://' },
    body: { type: 'string', minLength: 1, maxLength: 524_288 },
    retries: { type: 'integer', exclusiveMinimum: 0, maximum: Number.MAX_SAFE_INTEGER },
    priority: {
      anyOf: [
        { type: 'string', enum: ['low', 'high'] },
        { type: 'string', const: 'none' },
      ],
    },
    headers: { type: 'object', propertyNames: string, additionalProperties: string },
  },
  ['to'],
);

function repeatSentence(count: number, write: (number: number) => string): string {
  return Array.from({ length: count }, (_, index) => write(index + 1)).join(' ');
}

/** `isShort` is for a target that never gets a whole conversation. */
export function createWorkload(isShort: boolean): Pick<MessagesRequest, 'system' | 'tools'> {
  if (isShort) return { system: INSTRUCTION, tools: [READ_TOOL] };
  const unusedTools = Array.from({ length: UNUSED_TOOL_COUNT }, (_, index) => {
    const description = repeatSentence(
      SENTENCES_PER_DESCRIPTION,
      (number) =>
        `Report ${number} of this archive covers an earlier release, and is needed only when the user names it.`,
    );
    return createTool(`open_archive_${index + 1}`, description, { report: { type: 'integer', minimum: 1 } }, [
      'report',
    ]);
  });
  const background = repeatSentence(
    SYSTEM_SENTENCES,
    (number) => `Module ${number} of this project follows the usual style, and keeps its tests beside its source.`,
  );
  return {
    system: [{ type: 'text', text: `${INSTRUCTION}\n\n${background}`, cache_control: { type: 'ephemeral' } }],
    tools: [READ_TOOL, EDIT_TOOL, MCP_TOOL, ...unusedTools],
  };
}
