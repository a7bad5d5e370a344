import type { JsonObject } from '../base/json.js';

const WIDTH = 110;

const COMMENTS: Record<string, string[]> = {
  server: ['Where `ccr serve` and `ccr start` listen.'],
  launch: ['How `ccr code` starts Claude Code.'],
  providers: ['Variables come from the environment, then from .env in CCR_HOME.'],
  router: ['Each role takes "provider,model", or a list to try in order. `ccr model` changes them.'],
  plugins: [
    "legacy:routing picks a role in claude-code-router's order, by its own threshold, and reads its per-project files.",
    "Remove it to get ccr's order, which adds router.rules and router.subagent.",
  ],
};

/** A converted config as a file to keep. `leftBehind` stands at its top. */
export function formatImportedConfig(content: JsonObject, from: string, leftBehind: string[]): string {
  const comment = (text: string): string => `// ${text.replace(/\s+/g, ' ')}`;
  const sections = Object.entries(content)
    .filter(([, value]) => JSON.stringify(value) !== '{}')
    .map(([key, value]) => [...(COMMENTS[key] ?? []).map(comment), `${key}: ${format(value, '  ')},`])
    .map((lines) => lines.map((line) => `  ${line}`).join('\n'));
  const head = [`Imported from ${from}. \`ccr check\` validates this file.`, ...leftBehind.map((line) => `- ${line}`)];
  return `${head.map(comment).join('\n')}\n{\n${sections.join('\n\n')}\n}\n`;
}

/** JSON5, with whatever is short enough on one line. */
function format(value: unknown, indent: string): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const label = (key: string): string => (isList ? '' : `${/^[a-z_]\w*$/i.test(key) ? key : format(key, '')}: `);
  const items = Object.entries(value).map(([key, item]) => label(key) + format(item, `${indent}  `));
  const [open, close, gap] = isList ? ['[', ']', ''] : ['{', '}', items.length > 0 ? ' ' : ''];
  const line = `${open}${gap}${items.join(', ')}${gap}${close}`;
  if (indent.length + line.length <= WIDTH && !line.includes('\n')) return line;
  return [open, ...items.map((item) => `${indent}  ${item},`), indent + close].join('\n');
}
