// What a call prints. A command that is not known here may print a file, so it has no kind.
import type { ToolUseBlock } from 'ccr-router/plugin-api';
import { forEachChild, parse, type SyntaxNode } from 'unbash';

export type Kind = 'log' | 'commits' | 'status' | 'matches' | 'paths' | 'data';

/** Each level of nesting is parsed anew, so a command with more could take long to read. */
const MOST_BRACKETS = 30;
const LONGEST_COMMAND = 2000;
const LAUNCHER =
  /^(?:(?:npx|bunx|uvx|env|time|timeout|nice|sudo|python[\d.]* -m|(?:uv|poetry) run|(?:npm|pnpm|bundle) exec) (?:(?:-\S+|\d\S*|\w+=\S*) )*)+/;
const GIT_OPTIONS = /^git (?:(?:-[Cc] \S+|--no-pager) )+/;
const SILENT = /^(?:cd|pushd|popd|export|set|true|sleep|mkdir|rm|echo|pwd|source|git add)(?: |$)/;
/** After a pipe, and with no file to read, these pass on part of what they were given. */
const FILTER = /^(?:(?:head|tail|sort|uniq|cat|wc)(?: [-+\d]\S*)*|tee .*|grep(?: -[a-eg-qs-zE]+)* \S+)$/;
/** A search that shows context, or matches every line, is a way to read a file. */
const READING_FLAG = /^(?:-[a-zA-Z]*[ABCv]|-\d|--(?:(?:after-|before-)?context|passthru|invert-match))/;
const ANY_LINE = /^\^?(?:\.[*+]?)?\$?$/;

const KINDS: [RegExp, Kind][] = [
  [/^(?:vitest|jest|mocha|pytest|unittest|tox|rspec|phpunit|ctest|playwright test|node --test)(?: |$)/, 'log'],
  [/^(?:tsc|make|cmake|ninja|mvnw?|gradlew?|webpack|gcc|clang|(?:vite|next|docker) build)(?: |$)/, 'log'],
  [/^(?:eslint|oxlint|mypy|pyright|pylint|flake8|golangci-lint|(?:biome|ruff) (?:check|lint|ci))(?: |$)/, 'log'],
  [/^(?:npm|pnpm|yarn|bun)(?: run| -\S+)* (?:t|i|ci|install|add|(?:test|build|lint|check|typecheck)\S*)(?: |$)/, 'log'],
  [/^(?:cargo|go|dotnet|deno|pip3?|uv) (?:test|nextest|build|check|clippy|vet|install|sync)(?: |$)/, 'log'],
  [/^git (?:clone|fetch|pull|push)(?: |$)/, 'log'],
  [/^git log(?!.* (?:-[puLUc]|--patch|--cc|--unified|--word-diff|--color-words|--format|--pretty))(?: |$)/, 'commits'],
  [/^git status(?!.* (?:-\w*v|--verbose))(?: |$)/, 'status'],
  [/^(?:find(?!.* -(?:exec|ok))|git ls-files|rg --files)(?: |$)/, 'paths'],
  [/^(?:[ef]?grep|rg|git grep) /, 'matches'],
  [/^(?:(?:npm|pnpm|pip3?) (?:ls|list|view|audit|outdated)|cargo metadata|go list)(?: |$)/, 'data'],
  [/^(?:docker inspect|kubectl get|gh (?:pr|issue|run) (?:list|view))(?: |$)/, 'data'],
];

export function kindOf({ name, input }: ToolUseBlock): Kind | undefined {
  if (name === 'Glob') return 'paths';
  if (name === 'Grep') {
    if (input.output_mode !== 'content') return 'paths';
    const context = ['-A', '-B', '-C', 'context', 'multiline'].some((option) => input[option]);
    return context || typeof input.pattern !== 'string' || ANY_LINE.test(input.pattern) ? undefined : 'matches';
  }
  if (name !== 'Bash' || typeof input.command !== 'string' || input.command.length > LONGEST_COMMAND) return undefined;
  if (input.command.split(/[({]/).length > MOST_BRACKETS) return undefined;
  const kinds = new Set(kindsIn(parse(input.command)));
  return kinds.size === 1 ? [...kinds][0] : undefined;
}

/** One entry for each command that prints, substitutions included. */
function kindsIn(node: SyntaxNode, piped = false): (Kind | undefined)[] {
  if (node.type === 'Pipeline') return node.commands.flatMap((command, at) => kindsIn(command, at > 0));
  if (node.type === 'Redirect' && node.operator.startsWith('<')) return [undefined];
  const kinds: (Kind | undefined)[] = [];
  forEachChild(node, (child) => void kinds.push(...kindsIn(child)));
  if (node.type !== 'Command' || !node.name) return kinds;

  const words = [node.name, ...node.args].map((word) => (word.type === 'Word' ? word.value : word.text));
  const [program = '', ...args] = words.map((word) => word.replace(/\s/g, '_'));
  const command = [program.slice(program.lastIndexOf('/') + 1), ...args].join(' ');
  const line = command.replace(LAUNCHER, '').replace(GIT_OPTIONS, 'git ');
  if (SILENT.test(line) || (piped && FILTER.test(line))) return kinds;
  const kind = KINDS.find(([pattern]) => pattern.test(line))?.[1];
  const reads = kind === 'matches' && args.some((arg, at) => READING_FLAG.test(arg) || isCatchAll(args, at));
  return [...kinds, reads ? undefined : kind];
}

/** A `.` after the pattern is a folder. */
function isCatchAll(args: string[], at: number): boolean {
  const arg = args[at] ?? '';
  return ANY_LINE.test(arg) && (arg !== '.' || at === args.findIndex((word) => !/^-|^grep$/.test(word)));
}
