import type { Tool } from 'ccr-router/plugin-api';

/** Returns the tool of that name, or else the only one whose name differs from it in case alone. */
export function findTool(name: string, tools: Tool[]): Tool | undefined {
  const exact = tools.find((tool) => tool.name === name);
  if (exact) return exact;
  const matches = tools.filter((tool) => tool.name.toLowerCase() === name.toLowerCase());
  return matches.length === 1 ? matches[0] : undefined;
}
