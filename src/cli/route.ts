import { text } from 'node:stream/consumers';
import { parseJson } from '../base/json.js';
import { identifyClient } from '../clients/identify.js';
import { ConfigError } from '../config/config-error.js';
import { readJson5 } from '../config/files.js';
import { Engine } from '../engine/engine.js';
import { decideRoute } from '../engine/pipeline.js';
import { parseRequest } from '../messages/parse-request.js';
import { countTokens } from '../messages/tokens.js';
import { BUILTINS } from './common/builtins.js';
import { collectValues, createConfigCommand, getConfigSource } from './common/command.js';
import { formatColumns } from './common/format.js';

const HELP = `
Example:
  echo '{"messages":[{"role":"user","content":"ultrathink"}]}' | ccr route -`;

const command = createConfigCommand('route', 'explain where a request would go, and why, without sending it')
  .argument('<file>', 'a Messages request as JSON, or - for standard input')
  .option('--header <name: value>', 'a header to go with it; may be repeated', collectValues)
  .addHelpText('after', HELP);

export default command.action(async (file: string, { header = [] }: { header?: string[] }) => {
  const body = file === '-' ? parseJson(await text(process.stdin)) : readJson5(file);
  if (body === undefined) {
    throw new ConfigError(file, [
      { place: '', message: file === '-' ? 'the input is not JSON' : 'there is no such file' },
    ]);
  }
  const request = parseRequest(body);
  const headers = Object.fromEntries(header.map(parseHeader));

  const engine = await Engine.start({ ...getConfigSource(command), projectDir: process.cwd() }, BUILTINS);
  try {
    const signal = new AbortController().signal;
    const origin = { caller: { credentials: {} }, client: identifyClient(headers, body), headers, signal };
    const { route } = await engine.run(origin, { run: (exchange) => decideRoute(exchange, request) });
    const { projectFile } = engine.config;
    const toRows = (label: string, values: string[]): string[][] =>
      values.map((value, index) => [index === 0 ? label : '', value]);
    console.log(
      formatColumns([
        ['route', route.name],
        ...toRows('because', route.reasons),
        ...toRows(
          'targets',
          route.targets.map(({ id }) => id),
        ),
        ['tokens', String(await countTokens(request))],
        ...toRows('project', projectFile ? [projectFile] : []),
      ]),
    );
  } finally {
    await engine.close();
  }
});

function parseHeader(header: string): [string, string] {
  const [, name, value] = /^([\w-]+)\s*[:=](.*)$/.exec(header) ?? [];
  if (!name || value === undefined) throw new Error(`--header "${header}" is not of the form "name: value".`);
  return [name.toLowerCase(), value.trim()];
}
