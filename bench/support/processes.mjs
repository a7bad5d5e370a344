// Starts what is measured, each in a process group and a scratch home of its own, and reads what it uses (Linux).
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { KEY } from './client.mjs';

export const CCR = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));
const START_LIMIT_MS = 90_000;
const PAGES_PER_MB = 256;
const MS_PER_TICK = 10;

// A process group of its own does not hear Ctrl-C.
process.on('SIGINT', () => process.exit(130));

/** Runs `command(port, home)`, a program and its arguments, until this process exits. Resolves once it listens. */
export async function startServer(command, home = fs.mkdtempSync(path.join(os.tmpdir(), 'ccr-bench-'))) {
  const port = await freePort();
  const [program, ...args] = command(String(port), home);
  const env = { PATH: process.env.PATH, NODE_OPTIONS: process.env.NODE_OPTIONS, HOME: home, CCR_HOME: home };
  const child = spawn(program, args, { cwd: home, env, stdio: ['ignore', 'ignore', 'inherit'], detached: true });
  const isRunning = () => child.exitCode === null && child.signalCode === null;
  const stop = () => {
    process.off('exit', stop);
    if (child.pid && isRunning()) process.kill(-child.pid, 'SIGKILL');
    fs.rmSync(home, { recursive: true, force: true, maxRetries: 3 });
  };
  process.on('exit', stop);
  child.unref();
  for (const deadline = Date.now() + START_LIMIT_MS; !(await accepts(port)); await sleep(5)) {
    if (!isRunning() || Date.now() > deadline) throw new Error(`${[program, ...args].join(' ')} did not start`);
  }
  return { url: `http://127.0.0.1:${port}`, pid: child.pid, home, stop };
}

/** One of the scripts in this folder, as `NAME PORT ARGS`. */
export function startScript(name, ...args) {
  return startServer((port) => [process.execPath, fileURLToPath(new URL(name, import.meta.url)), port, ...args]);
}

/** `ccr serve` as it ships, with its history and log on. */
export function startCcr(config, nodeFlags = [], sharedHome = undefined) {
  return startServer((port, home) => {
    saveConfig(home, config);
    return [process.execPath, ...nodeFlags, CCR, 'serve', '--port', port];
  }, sharedHome);
}

export function saveConfig(home, config) {
  fs.writeFileSync(path.join(home, 'config.json5'), JSON.stringify(config));
}

/** A config whose provider `p` is `upstream`. */
export function configFor(upstream, router) {
  const providers = { p: { api: 'openai-chat', baseUrl: `${upstream.url}/v1` } };
  return { server: { apiKey: KEY }, providers, router: { default: 'p,m1', ...router } };
}

/** The resident memory of a server with its child processes. */
export function residentMb({ pid }) {
  const group = fs
    .readdirSync('/proc')
    .map(statOf)
    .filter((stat) => stat?.group === pid);
  return group.reduce((sum, { pages }) => sum + pages / PAGES_PER_MB, 0);
}

export function peakMb({ pid }) {
  return /VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024;
}

export function cpuMs({ pid }) {
  return statOf(pid).ticks * MS_PER_TICK;
}

export function openHandles({ pid }) {
  const links = fs.readdirSync(`/proc/${pid}/fd`).map((fd) => fs.readlinkSync(`/proc/${pid}/fd/${fd}`));
  const sockets = links.filter((link) => link.startsWith('socket:')).length;
  return { sockets, files: links.length - sockets };
}

function statOf(pid) {
  try {
    const fields = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ').map(Number);
    return { group: fields[2], ticks: fields[11] + fields[12], pages: fields[21] };
  } catch {
    return undefined; // It is no process, or has exited meanwhile.
  }
}

async function freePort() {
  const server = net.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function accepts(port) {
  const socket = net.connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}
