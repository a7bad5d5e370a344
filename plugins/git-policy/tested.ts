// Whether the tests have passed since the last edit.
import { blocksOf, type ClientCall, type JsonObject, type Message, textOf } from 'ccr-router/plugin-api';
import { gitCommandOf } from './git-command.js';
import { MOST_CHARACTERS, type Run, readScript, type Script } from './shell.js';

export const TEST_COMMAND =
  /^((npx|bunx|(pnpm|yarn)( exec)?|(uv|poetry) run|bundle exec|python[\d.]* -m) )*((npm|pnpm|yarn|bun)( -\S+)*( run)?( -\S+)* (t|test(:\S+)?)|(cargo|go|deno|dotnet|mix|swift|make|mvnw?|gradlew?) test|node --test|vitest|jest|mocha|pytest|unittest|tox|rspec|phpunit|ctest)( |$)/;

const EDIT_TOOL = /^(Edit|MultiEdit|Write|NotebookEdit)$/;
// Any other command may have changed a file.
const READER = /^(cd|pwd|ls|cat|head|tail|wc|grep|rg|echo|printf|true|test|\[|set|export|which|diff|date|sleep)$/;
const GIT_READER = /^(status|diff|log|show|add|commit|push|fetch|branch|tag|remote|config|blame|rev-parse|ls-files)$/;
const IN_BACKGROUND = /^Command .*\bbackground\b/;

interface Call {
  name: string;
  input: JsonObject;
  succeeded: boolean;
}

export class TestRecord {
  readonly #testCommand: RegExp;
  readonly #calls: Call[];
  #passed: boolean | undefined;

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
    this.#calls = blocks.flatMap((block) =>
      block.type === 'tool_use' ? { name: block.name, input: block.input, succeeded: succeeded.has(block.id) } : [],
    );
  }

  /** A call that will run before the turn's later ones, with a result that is not known yet. */
  expect({ name, input }: ClientCall): void {
    this.#calls.push({ name, input, succeeded: false });
    this.#passed = undefined;
  }

  /** How things would stand after `script`, or after the calls so far if it neither tests nor edits. */
  passedAfter(script: Script): boolean {
    this.#passed ??= this.#lookBack();
    return this.#verdictOf(script) ?? this.#passed;
  }

  #lookBack(): boolean {
    let room = MOST_CHARACTERS;
    for (const { name, input, succeeded } of this.#calls.toReversed()) {
      if (EDIT_TOOL.test(name)) return false;
      if (name !== 'Bash' || typeof input.command !== 'string') continue;
      room -= input.command.length;
      const script = room > 0 && readScript(input.command);
      if (!script) return false;
      const verdict = this.#verdictOf(succeeded && !input.run_in_background ? script : { ...script, proven: [] });
      if (verdict !== undefined) return verdict;
    }
    return false;
  }

  /** The last run that tests or edits decides. */
  #verdictOf({ runs, proven }: Script): boolean | undefined {
    const isTest = (run: Run): boolean => this.#testCommand.test(run.argv.join(' '));
    const last = runs.findLast((run) => isTest(run) || !onlyReads(run));
    return last && isTest(last) && proven.includes(last);
  }
}

function onlyReads(run: Run): boolean {
  return READER.test(run.argv[0] ?? '') || GIT_READER.test(gitCommandOf(run)?.verb ?? '');
}
