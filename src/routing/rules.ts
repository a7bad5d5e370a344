import { matchesGlob } from '../base/text.js';
import type { Rule } from '../config/schema.js';
import type { MessagesRequest } from '../messages/request.js';
import type { RequestHeaders } from './signals.js';

/** Whether every condition of a rule holds. */
export function matchesRule(
  { when }: Rule,
  request: MessagesRequest,
  headers: RequestHeaders,
  tokens: number,
): boolean {
  const tools = request.tools?.length ?? 0;
  const headerMatches = (name: string, pattern: string): boolean => {
    const value = headers[name.toLowerCase()];
    return typeof value === 'string' && matchesGlob(pattern, value);
  };
  const agentMatches = (agent: string | boolean): boolean =>
    typeof agent === 'string'
      ? headerMatches('x-claude-code-agent-type', agent)
      : agent === headerMatches('x-claude-code-agent-id', '*');

  return (
    (when.model === undefined || matchesGlob(when.model, request.model)) &&
    (when.agent === undefined || agentMatches(when.agent)) &&
    tools >= (when.minTools ?? 0) &&
    tools <= (when.maxTools ?? Infinity) &&
    tokens >= (when.minTokens ?? 0) &&
    Object.entries(when.header ?? {}).every(([name, pattern]) => headerMatches(name, pattern))
  );
}
