import { describeProblem, type Problem } from '../base/validation.js';

/**
 * Formats a problem for the terminal. The problem may quote a file from a cloned repository, so control and format
 * characters other than the newline are escaped.
 */
export function formatProblemLine(file: string, problem: Problem): string {
  const escapeCharacter = (character: string): string =>
    `\\u${character.codePointAt(0)?.toString(16).padStart(4, '0')}`;
  return `${file}: ${describeProblem(problem).replace(/[^\P{Cc}\n]|\p{Cf}/gu, escapeCharacter)}`;
}

/**
 * The mistakes in a file that the user wrote, one to a line. The command line shows it without a stack trace.
 *
 * @example
 * ```ts
 * try {
 *   await startRouter({ configFile: 'team.json5' });
 * } catch (error) {
 *   if (!(error instanceof ConfigError)) throw error;
 *   console.error(error.message);
 * }
 * ```
 */
export class ConfigError extends Error {
  /** Always `ConfigError`. */
  override readonly name = 'ConfigError';

  /** Each problem becomes a line of the message, in the form `file: place: message`. */
  constructor(file: string, problems: Problem[]) {
    super(problems.map((problem) => formatProblemLine(file, problem)).join('\n'));
  }
}
