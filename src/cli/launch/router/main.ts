// The program of a router process. It serves one launch, and ends once neither the launcher nor a background session
// needs it.

import { setTimeout as sleep } from 'node:timers/promises';
import { errorMessage } from '../../../base/thrown.js';
import { LEGACY_FORMAT } from '../../../legacy/index.js';
import type { OpeningServer, Server } from '../../../server/server.js';
import { explainError } from '../../common/failure.js';
import { startInProcessRouter } from '../../common/in-process-router.js';
import { startSessionWriter } from '../../status-line/writer.js';
import { formatNotice } from '../notices.js';
import { redirectOutput } from '../output.js';
import { type LaunchRecord, retireLaunch, saveLaunch } from '../records.js';
import { isNeeded, stopOrphanedAgent, waitUntilUnneeded } from './lifetime.js';
import type { LauncherMessage, RouterMessage, RouterProcessOptions } from './messages.js';
import { MAX_LIST_WAIT_MS } from './start.js';

/** With no launcher, nobody could interrupt a plugin that never finishes closing. */
const MAX_UNATTENDED_CLOSE_MS = 10_000;

/** Resolves once the router answers requests, or to nothing if it could not start. */
let started: Promise<Server | undefined> | undefined;
/** Set once the port is open. */
let log: Server['log'] | undefined;
let record: LaunchRecord | undefined;
/** Set while the agent has the terminal. */
let agentPid: number | undefined;
let lastSent: Promise<unknown> = Promise.resolve();

// A plugin's libraries may report to a parent such as pm2 whenever they find `process.send`.
const sendToLauncher = process.send?.bind(process);
process.send = undefined;

redirectOutput([process.stdout, process.stderr], (text) => {
  if (process.connected && !agentPid) send({ type: 'print', text });
  else log?.info(text.trimEnd());
});
process.on('message', (message: LauncherMessage) => {
  if (message.type === 'start') started = start(message.options);
  else if (message.type === 'record') record = message.record;
  else if (message.type === 'agent') agentPid = message.pid;
  else if (message.type === 'log') log?.info(message.text);
  else void release();
});
process.on('SIGTERM', close).on('SIGINT', close);
if (process.connected) process.on('disconnect', runUnattended);
else process.exit();

function send(message: RouterMessage): void {
  if (process.connected) lastSent = new Promise((resolve) => sendToLauncher?.(message, resolve));
}

async function start(options: RouterProcessOptions): Promise<Server | undefined> {
  try {
    const server = await startInProcessRouter({ ...options, host: '127.0.0.1', foreign: LEGACY_FORMAT, onPortOpen });
    if (server.engine.config.history.enabled) server.engine.history.preload();
    return server;
  } catch (error) {
    // Once the port is open, the launcher no longer waits for an answer.
    log?.error(explainError(error));
    send({ type: 'failed', message: explainError(error), stack: error instanceof Error ? error.stack : undefined });
    void close();
    return undefined;
  }
}

function onPortOpen(server: OpeningServer): void {
  const { engine, url, launchFile: statusFile } = server;
  log = engine.services.log;
  engine.onRequest((row) => {
    const spentUsd = engine.budget?.spentUsd;
    send({ type: 'request', row, spentUsd });
    // A router that starts again for a background session must not have the whole budget again.
    if (record && spentUsd) updateRecord({ ...record, options: { ...record.options, spentUsd } });
  });
  startSessionWriter(server);
  void engine.listRefresher.waitForLists(MAX_LIST_WAIT_MS).then(() => {
    send({ type: 'ready', url, statusFile, env: process.env, warnings: engine.liveConfig.current.warnings });
  });
}

/** Does not wait while the port is still closed, since a plugin may be stuck in its start. */
async function waitForOpenServer(): Promise<Server | undefined> {
  return log ? started : undefined;
}

async function release(): Promise<void> {
  agentPid = undefined;
  const server = await started;
  const stays = server !== undefined && (await isNeeded(server, record));
  send({ type: 'released', stays, configProblem: server?.engine.liveConfig.problem });
  if (!stays) await close();
}

/** Runs once the launcher has gone, whether it left the router running or was killed. */
async function runUnattended(): Promise<void> {
  if (agentPid) await stopOrphanedAgent(agentPid);
  agentPid = undefined;
  const server = await waitForOpenServer();
  if (server && record) {
    updateRecord({ ...record, launcherPid: undefined });
    await waitUntilUnneeded(server, record);
  }
  await Promise.race([close(), sleep(MAX_UNATTENDED_CLOSE_MS)]);
  process.exit(1);
}

function updateRecord(updated: LaunchRecord): void {
  record = updated;
  try {
    saveLaunch(updated);
  } catch (error) {
    log?.warn(`The record of the launch was not updated: ${errorMessage(error)}`);
  }
}

async function close(): Promise<void> {
  try {
    if (record) retireLaunch(record);
    record = undefined;
    const server = await waitForOpenServer();
    await server?.close({ force: true });
    for (const loss of server?.engine.listLosses() ?? []) send({ type: 'print', text: `${formatNotice(loss)}\n` });
    await lastSent;
  } finally {
    // A plugin may have left a timer or a socket open.
    process.exit();
  }
}
