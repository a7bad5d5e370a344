// A thread that asks a router for its health again and again. Told to stop, it reports its longest wait.
import { once } from 'node:events';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { readAll } from './wire.mjs';

async function wait() {
  const started = performance.now();
  const [reply] = await once(http.get(`${workerData}/health`), 'response');
  await readAll(reply);
  return performance.now() - started;
}

let running = true;
let longest = 0;
parentPort.once('message', () => {
  running = false;
});
await wait();
parentPort.postMessage('ready');
while (running) {
  longest = Math.max(longest, await wait());
  await sleep(2);
}
parentPort.postMessage(longest);
