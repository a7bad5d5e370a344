// Real model servers on free loopback ports. Each serves the model `tiny` until the test ends, and gives its base URL.
import fs from 'node:fs';
import { expect } from 'vitest';
import { launch } from '../support/cli.js';
import { freePort, scratch, until } from '../support/scratch.js';
import { tinyModel } from './tiny-model.js';

export async function startLlamaServer(program, answer, window) {
  const home = scratch({ 'model.gguf': tinyModel(answer) });
  const port = await freePort();
  const args = `-m model.gguf --alias tiny --jinja --offline --host 127.0.0.1 --port ${port} -c ${window} -np 1 -t 1`;
  await ready(launch(program, args.split(' '), { home }), `http://127.0.0.1:${port}/health`);
  return `http://127.0.0.1:${port}/v1`;
}

/** It is given no window: the router has to ask for one. */
export async function startOllama(program, answer) {
  const Modelfile = fs.readFileSync(new URL('Modelfile', import.meta.url));
  const home = scratch({ 'model.gguf': tinyModel(answer), Modelfile });
  const url = `http://127.0.0.1:${await freePort()}`;
  const options = { home, env: { OLLAMA_HOST: url, OLLAMA_NO_CLOUD: '1' } };
  await ready(launch(program, ['serve'], options), `${url}/api/version`);
  const create = launch(program, ['create', 'tiny', '-f', 'Modelfile'], options);
  expect(await create.exited, create.output).toBe(0);
  return url;
}

function ready(server, url) {
  return until(async () => {
    if (server.child.exitCode !== null) throw new Error(`the server exited: ${server.output}`);
    return (await fetch(url).catch(() => undefined))?.ok;
  }, url);
}
