import type { JsonObject } from '../base/json.js';

const MAX_LINE_LENGTH = 110;

const SECTION_COMMENTS: Record<string, string[]> = {
  server: ['Where `ccr serve` and `ccr start` listen.'],
  launch: ['How `ccr code` starts Claude Code.'],
  providers: ['Variables come from the environment, then from .env in CCR_HOME.'],
  router: ['Each role takes "provider,model", or a list to try in order. `ccr model` changes them.'],
  plugins: [
    "legacy:routing picks a role in claude-code-router's order, by its own threshold, and reads its per-project files.",
    "Remove it to get ccr's order, which adds router.rules and router.subagent.",
  ],
};

/** Formats a converted config as the file that `ccr import` saves. The warnings become comments at its top. */
export function formatImportedConfig(content: JsonObject, from: string, warnings: string[]): string {
  const toComment = (text: string): string => `// ${text.replace(/\s+/g, ' ')}`;
  const sections = Object.entries(content)
    .filter(([, value]) => JSON.stringify(value) !== '{}')
    .map(([key, value]) => [...(SECTION_COMMENTS[key] ?? []).map(toComment), `${key}: ${formatJson5(value, '  ')},`])
    .map((lines) => lines.map((line) => `  ${line}`).join('\n'));
  const head = [`Imported from ${from}. \`ccr check\` validates this file.`, ...warnings.map((line) => `- ${line}`)];
  return `${head.map(toComment).join('\n')}\n{\n${sections.join('\n\n')}\n}\n`;
}

/** Formats a value as JSON5. An object or array stays on one line if it fits. */
function formatJson5(value: unknown, indent: string): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const formatKey = (key: string): string =>
    isList ? '' : `${/^[a-z_]\w*$/i.test(key) ? key : formatJson5(key, '')}: `;
  const items = Object.entries(value).map(([key, item]) => formatKey(key) + formatJson5(item, `${indent}  `));
  const [open, close, gap] = isList ? ['[', ']', ''] : ['{', '}', items.length > 0 ? ' ' : ''];
  const line = `${open}${gap}${items.join(', ')}${gap}${close}`;
  if (indent.length + line.length <= MAX_LINE_LENGTH && !line.includes('\n')) return line;
  return [open, ...items.map((item) => `${indent}  ${item},`), indent + close].join('\n');
}
