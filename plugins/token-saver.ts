// Shortens the logs of tests and builds. A result depends only on itself and its call, so the prefix is stable.
import { stripVTControlCharacters } from 'node:util';
import { blocksOf, isObject, type Plugin } from 'ccr-router';

const SMALL_CHARS = 2000;
const CONTEXT_LINES = 10;
const RUNNER = /^(?:npx )?(?:vitest|jest|pytest|(?:npm|pnpm|yarn|cargo|go) (?:run )?(?:test|build))(?: |$)/;
const PASSED = /^\s*(?:[✓✔√]|ok\b|PASS\b|--- PASS)|(?:\bPASSED|\bpassed| ok)$/;
const FAILED = /fail|error|panic|[×✗✖]|not ok/i;

/** Only a lone runner counts: a compound command may also print a file. */
function isRunner(input: unknown): boolean {
  if (!isObject(input) || typeof input.command !== 'string') return false;
  return RUNNER.test(input.command) && !/[;&|`$\n]/.test(input.command.replace(' 2>&1', ''));
}

function shrink(text: string): string {
  if (text.length < SMALL_CHARS) return text;
  const lines = stripVTControlCharacters(text).split('\n');
  const failures = lines.map((line) => FAILED.test(line));
  const kept = lines.filter(
    (line, at) =>
      !PASSED.test(line) ||
      at >= lines.length - CONTEXT_LINES ||
      failures.slice(Math.max(0, at - CONTEXT_LINES), at + CONTEXT_LINES + 1).includes(true),
  );
  const omitted = lines.length - kept.length;
  if (omitted > 0) kept.push(`[${omitted} lines of passing tests left out]`);
  const short = kept.join('\n');
  return short.length < text.length ? short : text;
}

export default {
  name: 'token-saver',
  handle(ctx, next) {
    const runs = new Set<string>();
    let saved = 0;
    for (const block of ctx.request.messages.flatMap((message) => blocksOf(message.content))) {
      if (block.type === 'tool_use' && isRunner(block.input)) runs.add(block.id);
      if (block.type !== 'tool_result' || !runs.has(block.tool_use_id) || typeof block.content !== 'string') continue;
      const short = shrink(block.content);
      saved += block.content.length - short.length;
      block.content = short;
    }
    if (saved > 0) ctx.note(`saved ${saved} characters`);
    return next();
  },
} satisfies Plugin;
