import os from 'node:os';
import { isObject } from '../../base/json.js';
import { errorMessage } from '../../base/thrown.js';
import { getCcrHome } from '../../config/paths.js';
import { toPrintableLines } from './format.js';

/** Returns the message for an error that ends a command. It adds advice to the system errors that it recognises. */
export function explainError(error: unknown): string {
  const { syscall, path } = isObject(error) ? error : {};
  if (syscall === 'uv_cwd') return 'The current folder no longer exists. Change to another.';
  const message = toPrintableLines(errorMessage(error));
  if (syscall === 'mkdtemp')
    return `${message}\nSet TMPDIR to a folder that you can write to, in place of ${os.tmpdir()}.`;
  if (typeof path === 'string' && path.startsWith(getCcrHome(process.env))) {
    return `${message}\nSet CCR_HOME to a folder that you can write to, or mend this one.`;
  }
  return message;
}
