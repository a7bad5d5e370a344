import fs from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import { OWNER_ONLY } from '../../base/atomic-write.js';
import { isObject, parseJson } from '../../base/json.js';
import { type ConfigSource, loadConfig, locateConfig } from '../../config/load.js';
import { saveText } from '../../config/save.js';
import { type Address, formatUrl } from '../../server/auth/identity.js';
import { configCommand, parsePort, sourceOf } from '../common/command.js';
import { type Finding, probe } from './probe.js';

const FORMAT = 1;

export function addressCommand(name: string, description: string): Command {
  return configCommand(name, description)
    .option('-p, --port <port>', 'the port (default: server.port, else 3456)', parsePort)
    .option(
      '-H, --host <host>',
      'the address; beyond loopback it needs server.apiKey (default: server.host, else 127.0.0.1)',
    );
}

export function addressedSource(command: Command): ConfigSource {
  const { host, port } = command.opts<{ host?: string; port?: string }>();
  return { ...sourceOf(command), host, port };
}

/** Makes a command read the config that a router was started with, unless the user names another. */
export function adoptConfig(command: Command, finding: Finding): void {
  if (finding.state !== 'running' || !finding.namedConfig || process.env.CCR_CONFIG) return;
  if (!command.optsWithGlobals().config) command.setOptionValue('config', finding.namedConfig);
}

/** Looks where `ccr start` last listened, then where the config says. A port in `source` skips the first, unless `anyPort`. */
export async function findRouter(source: ConfigSource, { anyPort = false } = {}): Promise<Finding> {
  const { home } = locateConfig(source);
  const hint = anyPort || source.port === undefined ? readHint(home) : undefined;
  const hinted = hint && (await probe(home, hint));
  if (hinted?.state === 'running' || hinted?.state === 'silent') return hinted;
  try {
    return await probe(home, configuredAddress(source));
  } catch (error) {
    // A broken config hides only the second place.
    if (hinted?.state === 'stopped') return hinted;
    throw error;
  }
}

function configuredAddress(source: ConfigSource): Address {
  try {
    return loadConfig(source).server;
  } catch (error) {
    if (source.port !== undefined) return loadConfig({ host: source.host, port: source.port, config: {} }).server;
    throw error;
  }
}

export function saveHint(home: string, { host, port }: Address): void {
  saveText(hintFile(home), `${JSON.stringify({ version: FORMAT, host, port })}\n`, OWNER_ONLY);
}

function readHint(home: string): Address | undefined {
  try {
    const saved = parseJson(fs.readFileSync(hintFile(home), 'utf8'));
    if (!isObject(saved) || saved.version !== FORMAT) return undefined;
    const { host, port } = saved;
    return typeof host === 'string' && typeof port === 'number' && URL.canParse(formatUrl({ host, port }))
      ? { host, port }
      : undefined;
  } catch {
    return undefined;
  }
}

function hintFile(home: string): string {
  return path.join(home, 'daemon.json');
}
