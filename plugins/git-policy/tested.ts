// Whether the tests have passed since the last edit.
import { blocksOf, isObject, type Message, textOf } from 'ccr-router';
import { gitCommandOf } from './git-command.js';
import { type Run, readScript } from './shell.js';

export const TEST_COMMAND =
  /^((npx|bunx|(pnpm|yarn)( exec)?|(uv|poetry) run|bundle exec|python[\d.]* -m) )*((npm|pnpm|yarn|bun)( -\S+)*( run)?( -\S+)* (t|test(:\S+)?)|(cargo|go|deno|dotnet|mix|swift|make|mvnw?|gradlew?) test|node --test|vitest|jest|mocha|pytest|unittest|tox|rspec|phpunit|ctest)( |$)/;

const EDIT_TOOL = /^(Edit|MultiEdit|Write|NotebookEdit)$/;
// Any other command may have changed a file.
const READER = /^(cd|pwd|ls|cat|head|tail|wc|grep|rg|echo|printf|true|test|\[|set|export|which|diff|date|sleep)$/;
const GIT_READER = /^(status|diff|log|show|add|commit|push|fetch|branch|tag|remote|config|blame|rev-parse|ls-files)$/;
const IN_BACKGROUND = /^Command .*\bbackground\b/;

export class TestRecord {
  readonly #testCommand: RegExp;
  #passed = false;

  constructor(testCommand: RegExp, history: Message[]) {
    this.#testCommand = testCommand;
    const blocks = history.flatMap((message) => blocksOf(message.content));
    const succeeded = new Set(
      blocks.flatMap((block) =>
        block.type === 'tool_result' && !block.is_error && !IN_BACKGROUND.test(textOf(block.content))
          ? block.tool_use_id
          : [],
      ),
    );
    for (const block of blocks) {
      if (block.type === 'tool_use') this.add(block.name, block.input, succeeded.has(block.id));
    }
  }

  add(tool: string, input: unknown, succeeded: boolean): void {
    if (EDIT_TOOL.test(tool)) this.#passed = false;
    if (tool !== 'Bash' || !isObject(input) || typeof input.command !== 'string') return;
    const { runs, proven } = readScript(input.command);
    this.#passed = this.passedAfter(runs, succeeded && !input.run_in_background ? proven : []);
  }

  /** How things would stand after `runs`, of which only `proven` are known to succeed. */
  passedAfter(runs: Run[], proven: Run[]): boolean {
    return runs.reduce((passed, run) => {
      if (this.#testCommand.test(run.argv.join(' '))) return proven.includes(run);
      return passed && (READER.test(run.argv[0] ?? '') || GIT_READER.test(gitCommandOf(run)?.verb ?? ''));
    }, this.#passed);
  }
}
