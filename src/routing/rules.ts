import { matchesGlob } from '../base/text.js';
import type { Client } from '../clients/client.js';
import type { RequestHeaders } from '../clients/headers.js';
import type { Rule } from '../config/schema.js';
import type { MessagesRequest } from '../messages/request.js';

interface RuleInput {
  request: MessagesRequest;
  client: Client;
  headers: RequestHeaders;
  tokens: number;
}

/** Whether the request meets every condition of the rule. */
export function matchesRule({ when }: Rule, { request, client, headers, tokens }: RuleInput): boolean {
  const tools = request.tools?.length ?? 0;
  const matchesHeader = (name: string, pattern: string): boolean => {
    const value = headers[name.toLowerCase()];
    return typeof value === 'string' && matchesGlob(pattern, value);
  };
  const matchesAgent = (agent: string | boolean): boolean =>
    typeof agent === 'string'
      ? client.agentType !== undefined && matchesGlob(agent, client.agentType)
      : agent === (client.agentId !== undefined);

  return (
    (when.model === undefined || matchesGlob(when.model, request.model)) &&
    (when.agent === undefined || matchesAgent(when.agent)) &&
    tools >= (when.minTools ?? 0) &&
    tools <= (when.maxTools ?? Infinity) &&
    tokens >= (when.minTokens ?? 0) &&
    Object.entries(when.header ?? {}).every(([name, pattern]) => matchesHeader(name, pattern))
  );
}
