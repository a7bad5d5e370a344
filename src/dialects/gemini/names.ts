import { digest } from '../../base/text.js';
import type { Prompt } from '../prompt.js';

/**
 * Gemini requires a function's name to start with a letter or `_`. A changed name ends in a hash of the original, so
 * that different names stay different, and is at most 64 characters long.
 */
export function toFunctionName(toolName: string): string {
  return /^[a-z_]/i.test(toolName) ? toolName : `_${toolName.slice(0, 54)}_${digest(toolName, 8)}`;
}

/** Undoes `toFunctionName`. */
export function fromFunctionName(functionName: string, { tools }: Prompt): string {
  return tools.find(({ name }) => toFunctionName(name) === functionName)?.name ?? functionName;
}
