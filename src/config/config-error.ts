import { describeProblem, type Problem } from '../messages/validation.js';

/** Mistakes in a file that the user wrote, one to a line. It is shown without a stack trace. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';

  constructor(file: string, problems: Problem[]) {
    super(problems.map((problem) => `${file}: ${describeProblem(problem)}`).join('\n'));
  }
}
