// Finds the running router that commands such as `ccr stop` and `ccr status` act on.

import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Command } from 'commander';
import { OWNER_ONLY } from '../../base/atomic-write.js';
import { isObject, parseJson } from '../../base/json.js';
import { type ConfigSource, loadConfig, locateConfig } from '../../config/load.js';
import { saveText } from '../../config/save.js';
import { type Address, formatUrl } from '../../server/auth/identity.js';
import { createConfigCommand, getConfigSource, loadConfigWithoutClasses, parsePort } from '../common/command.js';
import { findRouterAt, type RouterState } from './state.js';

const FORMAT_VERSION = 1;

export function createAddressCommand(name: string, description: string): Command {
  return createConfigCommand(name, description)
    .option('-p, --port <port>', 'the port (default: server.port, else 3456)', parsePort)
    .option(
      '-H, --host <host>',
      'the address; beyond loopback it needs server.apiKey (default: server.host, else 127.0.0.1)',
    );
}

export function getSourceWithAddress(command: Command): ConfigSource {
  const { host, port } = command.opts<{ host?: string; port?: string }>();
  return { ...getConfigSource(command), host, port };
}

/** Makes a command read the config that a router was started with, unless the user names another. */
export function adoptRouterConfig(command: Command, found: RouterState): void {
  if (found.state !== 'running' || !found.namedConfig || process.env.CCR_CONFIG) return;
  if (!command.optsWithGlobals().config) command.setOptionValue('config', found.namedConfig);
}

/**
 * Looks for the router where `ccr start` last listened, then at the config's address. If `source` names a port, the
 * first step is skipped, unless `anyPort` is set.
 */
export async function findRouter(source: ConfigSource, { anyPort = false } = {}): Promise<RouterState> {
  const { home } = locateConfig(source);
  const lastAddress = anyPort || source.port === undefined ? readLastAddress(home) : undefined;
  const atLastAddress = lastAddress && (await findRouterAt(home, lastAddress));
  if (atLastAddress?.state === 'running' || atLastAddress?.state === 'silent') return atLastAddress;
  try {
    return await findRouterAt(home, readConfiguredAddress(source));
  } catch (error) {
    // A broken config hides the configured address, but the result from the last address still holds.
    if (atLastAddress?.state === 'stopped') return atLastAddress;
    throw error;
  }
}

function readConfiguredAddress(source: ConfigSource): Address {
  try {
    return loadConfigWithoutClasses(source).server;
  } catch (error) {
    // When the port is given as a flag, the router can be found even if the config is broken.
    if (source.port !== undefined) return loadConfig({ host: source.host, port: source.port, config: {} }).server;
    throw error;
  }
}

export function saveLastAddress(home: string, { host, port }: Address): void {
  // This lets a router restart on a full disk.
  if (isDeepStrictEqual(readLastAddress(home), { host, port })) return;
  saveText(getLastAddressFile(home), `${JSON.stringify({ version: FORMAT_VERSION, host, port })}\n`, OWNER_ONLY);
}

function readLastAddress(home: string): Address | undefined {
  try {
    const saved = parseJson(fs.readFileSync(getLastAddressFile(home), 'utf8'));
    if (!isObject(saved) || saved.version !== FORMAT_VERSION) return undefined;
    const { host, port } = saved;
    return typeof host === 'string' && typeof port === 'number' && URL.canParse(formatUrl({ host, port }))
      ? { host, port }
      : undefined;
  } catch {
    return undefined;
  }
}

function getLastAddressFile(home: string): string {
  return path.join(home, 'daemon.json');
}
