import type { Client } from '../../clients/client.js';
import { chooseReasoning } from '../../dialects/fitting/effort.js';
import type { MessagesRequest } from '../../messages/request.js';
import type { Condition, Target } from '../../models/target.js';
import { listBlocks } from './refused-blocks.js';

export function meetsCondition(
  condition: Condition,
  request: MessagesRequest,
  target: Target,
  client: Client,
): boolean {
  switch (condition) {
    case 'tools':
      return Boolean(request.tools?.length);
    case 'thinking':
      return chooseReasoning(request, target, client).on !== false;
    case 'noThinking':
      return chooseReasoning(request, target, client).on === false;
    case 'images':
      return listBlocks(request).some(({ type }) => type === 'image');
    case 'format':
      return request.output_config?.format !== undefined;
    case 'temperature':
      return request.temperature !== undefined;
  }
}
