// Conversations shaped like Claude Code's, the same on every run.
import { bodyOf } from './client.mjs';
import { seeded } from './random.mjs';

const WORDS =
  'request stream buffer token parse value index result config handler cache route error item count user path node';

/** Returns a function that writes so many characters of what looks like source code. */
function sourceWriter(seed) {
  const words = WORDS.split(' ');
  const { below, pick } = seeded(seed);
  const name = () => pick(words) + pick(words).replace(/./, (letter) => letter.toUpperCase());
  const lines = [
    () => `  const ${name()} = await ${name()}(${name()}, "${pick(words)}");`,
    () => `  if (${name()}.length > ${below(997)}) return ${name()};`,
    () => `// the ${pick(words)} of each ${pick(words)} → ${pick(words)}`,
  ];
  return (size) => {
    let text = '';
    while (text.length < size) text += `${pick(lines)()}\n`;
    return text;
  };
}

/** The body of each turn. With the defaults it starts near 100,000 tokens, and each turn adds a tool call. */
export function conversation({ turns, fileReads = 80, toolCount = 20, seed = 1 }) {
  const source = sourceWriter(seed);
  const tools = Array.from({ length: toolCount }, (_, n) => ({
    name: `Tool${n}`,
    description: source(2500),
    input_schema: { type: 'object', properties: { path: { type: 'string' } }, required: ['path'] },
  }));
  const system = [{ type: 'text', text: source(12_000) }];
  const messages = [{ role: 'user', content: 'Fix the failing test.' }];
  const read = (size) => {
    const id = `toolu_${messages.length}`;
    const call = { type: 'tool_use', id, name: 'Tool1', input: { path: `/src/${messages.length}.ts` } };
    messages.push({ role: 'assistant', content: [{ type: 'text', text: source(200) }, call] });
    messages.push({ role: 'user', content: [{ type: 'tool_result', tool_use_id: id, content: source(size) }] });
  };
  for (let n = 0; n < fileReads; n++) read(4000);
  return Array.from({ length: turns }, () => {
    read(1000);
    // The messages come first and a cache marker moves to the newest, so no body is a prefix of the next.
    const newest = { role: 'user', content: [{ ...messages.at(-1).content[0], cache_control: { type: 'ephemeral' } }] };
    return bodyOf({ messages: messages.with(-1, newest), system, tools });
  });
}
