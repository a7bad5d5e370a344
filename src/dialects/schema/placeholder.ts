// Gemini refuses an object without properties (AstrBotDevs/AstrBot#288), so such an object is given an unused one.
import type { JsonObject } from '../../base/json.js';

const PLACEHOLDER_NAME = '_unused';

export function addPlaceholder(schema: JsonObject): JsonObject {
  return { ...schema, properties: { [PLACEHOLDER_NAME]: { type: 'string', description: 'Leave this out.' } } };
}
