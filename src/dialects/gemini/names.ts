import { digest } from '../../base/text.js';
import type { Prompt } from '../prompt.js';

/** A function's name must start with a letter or `_`. A changed one ends in a hash, so two never become one. */
export function functionName(toolName: string): string {
  return /^[a-z_]/i.test(toolName) ? toolName : `_${toolName.slice(0, 54)}_${digest(toolName, 8)}`;
}

/** Undoes `functionName`. */
export function toolNameOf(called: string, { tools }: Prompt): string {
  return tools.find(({ name }) => functionName(name) === called)?.name ?? called;
}
