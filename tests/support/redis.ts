// A real Redis that keeps nothing on disk. Take `test` from here, so that it is skipped without redis-server.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Redis } from 'ioredis';
import { onTestFinished } from 'vitest';
import { needProgram } from './program.js';
import { freePort, scratch, until } from './scratch.js';

const program = needProgram('redis-server');
export const { test } = program;

/** Runs until the test ends. `stop` kills it, `start` brings it back empty, and `pause` freezes it with its sockets open. */
export async function startRedis({ password = '' } = {}) {
  const port = await freePort();
  const args = ['--port', String(port), '--bind', '127.0.0.1', '--save', '', '--requirepass', password];
  const cwd = scratch();
  let child;
  let exited;

  async function start() {
    let output = '';
    child = spawn(program.file, args, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
    exited = once(child, 'exit');
    child.stdout.on('data', (part) => {
      output += part;
    });
    await until(() => {
      if (child.exitCode !== null) throw new Error(`redis-server did not start:\n${output}`);
      return output.includes('Ready to accept');
    }, 'Redis');
  }

  async function stop() {
    child.kill('SIGKILL');
    await exited;
  }

  onTestFinished(stop);
  await start();
  return {
    url: `redis://${password && `:${password}@`}127.0.0.1:${port}`,
    start,
    stop,
    pause: () => void child.kill('SIGSTOP'),
    resume: () => void child.kill('SIGCONT'),
  };
}

/** A client through which a test looks into Redis. */
export function inspect({ url }) {
  const client = new Redis(url);
  onTestFinished(() => client.disconnect());
  return client;
}
