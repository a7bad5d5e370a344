// An MCP server on standard input and output, whose one tool has a schema that llama.cpp cannot turn into a grammar.
import readline from 'node:readline';

const properties = {
  to: { type: 'string', format: 'email', pattern: '^(?!\\.)[a-z.]+@[a-z.]+$' },
  link: { type: 'string', pattern: '^https?://' },
  copy: { $ref: '#/properties/to' },
  body: { type: 'string', maxLength: 524_288 },
  mode: { enum: ['now', 'later'] },
};
const RESULTS = {
  initialize: ({ protocolVersion }) => ({
    protocolVersion,
    capabilities: { tools: {} },
    serverInfo: { name: 'mail', version: '1' },
  }),
  'tools/list': () => ({
    tools: [{ name: 'send', description: 'Sends mail.', inputSchema: { type: 'object', properties } }],
  }),
};

for await (const line of readline.createInterface({ input: process.stdin })) {
  const { id, method, params } = JSON.parse(line);
  const result = RESULTS[method]?.(params);
  const answer = result ? { result } : { error: { code: -32_601, message: 'Method not found' } };
  if (id !== undefined) console.log(JSON.stringify({ jsonrpc: '2.0', id, ...answer }));
}
