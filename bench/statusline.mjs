// How long `ccr statusline` takes, as a multiple of Node's bare start. Build first.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { FORMAT_VERSION, findSessionFile, LAUNCH_VARIABLE, STATUS_FOLDER } from '../dist/src/store/status/files.js';

const ROUNDS = 31;
const CCR = fileURLToPath(new URL('../dist/src/cli/main.js', import.meta.url));

const home = fs.mkdtempSync(path.join(os.tmpdir(), 'ccr-bench-'));
const folder = path.join(home, STATUS_FOLDER);
const empty = path.join(home, 'empty.cjs');
fs.mkdirSync(folder);
fs.writeFileSync(empty, '');
fs.writeFileSync(
  findSessionFile(folder, 's1'),
  JSON.stringify({ version: FORMAT_VERSION, target: 'p,m1', costUsd: 1 }),
);

const cases = [
  { name: 'an empty script', args: [empty], env: {} },
  { name: 'in a launch', args: [CCR, 'statusline'], env: { [LAUNCH_VARIABLE]: path.join(folder, 'launch.json') } },
  { name: 'on its own', args: [CCR, 'statusline'], env: { CCR_HOME: home } },
].map((one) => ({ ...one, times: [] }));

// The cases are interleaved, so that a busy moment on the machine slows them all alike.
for (let round = 0; round < ROUNDS; round++) {
  for (const { args, env, times } of cases) {
    const start = performance.now();
    execFileSync(process.execPath, args, { env, input: '{"session_id":"s1"}' });
    times.push(performance.now() - start);
  }
}
fs.rmSync(home, { recursive: true });

const medians = cases.map(({ times }) => times.sort((a, b) => a - b)[(ROUNDS - 1) / 2]);
for (const [index, { name }] of cases.entries()) {
  console.log(`${name}: ${medians[index].toFixed(0)} ms, ${(medians[index] / medians[0]).toFixed(2)}x`);
}
