import { describeProblem, type Problem } from '../base/validation.js';

/** A problem may quote a cloned repository's file, so control characters are shown and not obeyed. */
export function problemLine(file: string, problem: Problem): string {
  const escapeCharacter = (character: string): string =>
    `\\u${character.codePointAt(0)?.toString(16).padStart(4, '0')}`;
  return `${file}: ${describeProblem(problem).replace(/[^\P{Cc}\n]|\p{Cf}/gu, escapeCharacter)}`;
}

/** Mistakes in a file that the user wrote, one to a line. It is shown without a stack trace. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';

  constructor(file: string, problems: Problem[]) {
    super(problems.map((problem) => problemLine(file, problem)).join('\n'));
  }
}
