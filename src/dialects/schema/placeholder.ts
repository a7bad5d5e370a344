// Gemini refuses an object without properties (AstrBotDevs/AstrBot#288), so such an object is given an unused one.
import { isObject, type JsonObject } from '../../base/json.js';

const PLACEHOLDER_NAME = '_unused';

export function addPlaceholder(schema: JsonObject): JsonObject {
  return { ...schema, properties: { [PLACEHOLDER_NAME]: { type: 'string', description: 'Leave this out.' } } };
}

/** Whether a tool's schema has only the placeholder, and nothing else that tells of arguments. */
export function takesNoArguments(schema: JsonObject): boolean {
  const { properties, description, additionalProperties, patternProperties, anyOf, oneOf, allOf, $ref } = schema;
  const hasOnlyPlaceholder = isObject(properties) && Object.keys(properties).join() === PLACEHOLDER_NAME;
  return (
    hasOnlyPlaceholder &&
    ![description, additionalProperties, patternProperties, anyOf, oneOf, allOf, $ref].some(Boolean)
  );
}
